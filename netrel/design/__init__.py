"""Comparing, ranking and improving designs, and signatures beyond Samaniego's."""
