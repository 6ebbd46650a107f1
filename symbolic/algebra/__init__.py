"""Exact rewritings of formulas."""
