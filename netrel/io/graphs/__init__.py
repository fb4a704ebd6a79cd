"""Formats that list nodes and links. Each turns text into a `Draft`; some write one too."""
