"""Saving a running search to a file, and reading it back."""
