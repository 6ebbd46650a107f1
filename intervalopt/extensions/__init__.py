"""Interval extensions of formulas: programs of interval operations, and the forms built on them."""
