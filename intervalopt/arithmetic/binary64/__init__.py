"""Compiled interval arithmetic on binary64 floats, eight boxes to an instruction.

Every operation is written once, on the symbolic numbers of `lanes`, and Numba compiles the code
that this emits. The rounding mode stays at nearest, and nothing here calls libm.

In the error bounds, u = 2^-53 is the relative error of one rounding.
"""
