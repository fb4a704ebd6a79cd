"""Factoring on a witness: it needs only a test of one state, and no narrow graph."""
