"""Interval arithmetic and certified global minimisation."""
