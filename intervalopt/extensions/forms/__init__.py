"""Enclosures that are tighter than evaluating a formula as it is written."""
