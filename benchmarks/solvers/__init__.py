"""A module for each solver, with its `solve` and its CLOCK, and what they share."""
