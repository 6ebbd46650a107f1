"""AMPL's .nl files."""
