"""Searches for the best design, and their results."""
