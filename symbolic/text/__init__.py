"""Formulas written as text."""
