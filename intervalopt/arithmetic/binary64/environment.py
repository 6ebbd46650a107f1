"""The floating-point state that the kernels rely on."""

# Variables, so that the compiler cannot fold the tests away.
_ONE, _SMALL, _LEAST = 1.0, 2.0**-60, 5e-324


def check_environment() -> None:
    """Raise unless this thread rounds to nearest and keeps subnormal numbers.

    Another library can change either for the whole process, and so break error-free transforms.
    """
    if _ONE + _SMALL != _ONE or _ONE - _SMALL != _ONE:
        raise FloatingPointError(
            "another library has changed the floating-point rounding mode, "
            "so intervalopt cannot compute true bounds in this process"
        )
    if not _LEAST + _LEAST > _LEAST:
        raise FloatingPointError(
            "a library built with fast-math has made subnormal numbers flush to zero, "
            "so intervalopt cannot compute true bounds in this process"
        )
