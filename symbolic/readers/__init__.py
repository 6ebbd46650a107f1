"""Formulas, bounds, equations and constraints, in whichever form they are given."""
