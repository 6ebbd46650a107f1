"""Complex values inside a traced function, as formulas for their real and imaginary parts."""

from collections.abc import Callable
from typing import Any

from symbolic.tracer.recording import refuse
from symbolic.tracer.values import Complex, Traced, exact, record


def record_complex(op: str, *operands: Any) -> Traced:
    if op not in _RULES:
        refuse(f"{op} is not supported on complex values")
    return _RULES[op](*map(_as_complex, operands))


def _as_complex(value: Any) -> Complex:
    if type(value) is Complex:
        return value
    return Complex(value.real, value.imag) if isinstance(value, complex) else Complex(value, 0)


def _norm(z: Complex) -> Traced:
    return z.real**2 + z.imag**2 if z.norm is None else z.norm


def _product(z: Complex, w: Complex) -> Complex:
    real, imag = z.real * w.real - z.imag * w.imag, z.real * w.imag + z.imag * w.real
    return Complex(real, imag, _norm(z) * _norm(w))


def _quotient(z: Complex, w: Complex) -> Complex:
    above, below = _product(z, Complex(w.real, -w.imag)), _norm(w)
    return Complex(*(record("div", part, below) for part in (above.real, above.imag, _norm(z))))


def _exp(z: Complex) -> Complex:
    size = record("exp", z.real)
    return Complex(size * record("cos", z.imag), size * record("sin", z.imag), size**2)


def _constant(x: Traced) -> Any:
    graph = x.recording.graph
    return graph.data[x.node] if graph.ops[x.node] == "const" else None


def _power(z: Complex, w: Complex) -> Complex:
    n = _constant(w.real)
    if type(n) is not int or _constant(w.imag) != 0:
        if _constant(z.imag) != 0 or (_constant(z.real) or 0) <= 0:
            refuse("a complex power needs a whole exponent, or a positive constant as its base")
        return _exp(_product(w, Complex(record("log", z.real), 0)))
    result, square = Complex(z.real**0, 0 * z.imag), z
    for bit in reversed(f"{abs(n):b}"):
        result = _product(result, square) if bit == "1" else result
        square = _product(square, square)
    return result if n >= 0 else _quotient(Complex(1, 0), result)


def _sinh(z: Complex) -> Complex:
    a, b = z.real, z.imag
    return Complex(record("sinh", a) * record("cos", b), record("cosh", a) * record("sin", b))


def _cosh(z: Complex) -> Complex:
    a, b = z.real, z.imag
    return Complex(record("cosh", a) * record("cos", b), record("sinh", a) * record("sin", b))


def angle(z: Any) -> Traced:
    z = exact(z)
    if type(z) is Complex:
        return record("atan2", z.imag, z.real)
    return record("pi") * (z < 0)


_RULES: dict[str, Callable[..., Traced]] = {
    "add": lambda z, w: Complex(z.real + w.real, z.imag + w.imag),
    "sub": lambda z, w: Complex(z.real - w.real, z.imag - w.imag),
    "neg": lambda z: Complex(-z.real, -z.imag, z.norm),
    "mul": _product,
    "div": _quotient,
    "pow": _power,
    "abs": lambda z: record("sqrt", _norm(z)),
    "exp": _exp,
    "sinh": _sinh,
    "cosh": _cosh,
    "sin": lambda z: -1j * _sinh(_as_complex(1j * z)),
    "cos": lambda z: _cosh(_as_complex(1j * z)),
}
