"""Formulas as exact data: one graph, its derivatives, and readers for text, SymPy and Python."""

from symbolic.derivatives import gradient, hessian, jacobian
from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.readers.bounds import parse_bound
from symbolic.readers.equations import read_equations
from symbolic.readers.formula import read_formula
from symbolic.readers.sympy_bridge import from_sympy
from symbolic.text.parser import parse, parse_condition
from symbolic.tracer.calls import apply_traced, is_traced, trace
from symbolic.tracer.recording import tracing

# Tells this package from an unrelated one of the same name on PyPI.
PROJECT = "intervalopt"

__all__ = [
    "PROJECT",
    "Graph",
    "InputError",
    "apply_traced",
    "from_sympy",
    "gradient",
    "hessian",
    "is_traced",
    "jacobian",
    "parse",
    "parse_bound",
    "parse_condition",
    "read_equations",
    "read_formula",
    "trace",
    "tracing",
]
