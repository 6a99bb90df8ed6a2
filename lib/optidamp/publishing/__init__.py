"""Running notebooks, recording their numbers, and reports."""
