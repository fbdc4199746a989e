"""Duties: which bus runs which blocks, and when it is plugged in."""
