"""Interval arithmetic at any precision, on the raw numbers of `mpmath.libmp`.

An interval here is a bare pair of ends. Operations take non-empty pairs and a precision in bits,
and follow the set-based flavour of IEEE 1788: points outside the domain are ignored.
"""
