"""Formulas as exact data."""
