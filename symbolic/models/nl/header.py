"""The ten lines of text that start an .nl file of either form."""

import re
from dataclasses import dataclass

from symbolic.errors import InputError
from symbolic.limits import TEXT_LIMIT, VARIABLE_LIMIT
from symbolic.models.nl.fields import BinaryFields, Fields, TextFields, count
from symbolic.models.text import Path, decode, error, read_bytes

_BINARY = re.compile(rb"[bB][0-9 \t\r\n#]")
_TEN_LINES = re.compile(rb"(?:[^\n]*+\n){10}")
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}  # 0 is unstated, which means that of this machine


@dataclass(frozen=True)
class Header:
    # A solver hands these two back in its .sol file.
    options: tuple[int, ...]
    bound_tolerance: float | None
    variables: int
    constraints: int
    logical_constraints: int
    objectives: int
    defined_variables: int
    functions: int
    complementarities: int
    # The variables that are binary or integer, by that word.
    discrete: tuple[tuple[str, range], ...]
    jacobian_terms: int
    gradient_terms: int
    arithmetic: int


def open_file(path: Path) -> tuple[Header, Fields]:
    """The header, and the fields after it."""
    data = read_bytes(path)
    binary = _BINARY.match(data) is not None
    lines = _TEN_LINES.match(data)
    start = lines.end() if lines and binary else len(data)
    if binary and len(data) > TEXT_LIMIT:
        raise error(path, f"the file has {len(data):,} bytes; the limit is {TEXT_LIMIT:,}")
    text = TextFields(path, decode(path, data[:start]))
    if not text.text.strip():
        raise error(path, "the file is empty")
    try:
        header = _read(text, binary)
    except InputError as cause:
        raise text.error(str(cause)) from None
    if not binary:
        return header, text
    if header.arithmetic not in _BYTE_ORDERS:
        unknown = f"floating-point format {header.arithmetic} is not supported, only IEEE (1 or 2)"
        raise error(path, unknown, 6)
    return header, BinaryFields(path, data, start, _BYTE_ORDERS[header.arithmetic])


def _read(text: TextFields, binary: bool) -> Header:
    text.record()
    letter = text.letter()
    if letter in "bB" and not binary:
        raise InputError("this binary .nl file has been saved as text, which damages it")
    if letter not in "gGbB":
        raise InputError(f"an .nl file starts with g (text) or b (binary), not {letter!r}")
    declared = count(text) if text.more() else 0
    if declared > 9:
        raise InputError(f"there are {declared} options; the format allows 9")
    options = tuple(text.integer() for _ in range(declared) if text.more())
    tolerance = text.real() if options[1:2] == (3,) and text.more() else None
    while text.more():
        text.real()

    def line(required: int, used: int) -> list[int]:
        """Older writers leave out the last numbers of a line, and newer ones may add some."""
        text.record()
        values = [count(text) for _ in range(required)]
        while text.more():
            values.append(count(text))
        return (values + [0] * used)[:used]

    variables, constraints, objectives, _, _, logical = line(3, 6)
    if variables > VARIABLE_LIMIT:
        raise InputError(f"there are {variables:,} variables; the limit is {VARIABLE_LIMIT:,}")
    if not variables:
        raise InputError("the model has no variables")
    complementarities = sum(line(2, 4)[2:])
    line(2, 2)  # network constraints, which are also given as ordinary ones
    in_constraints, in_objectives, in_both = line(2, 3)
    _, functions, arithmetic = line(2, 3)
    binaries, integers, *nonlinear = line(2, 5)
    # Each group of variables ends with its discrete ones (Gay 2005, tables 3 and 4).
    ends = (in_both, in_constraints, max(in_constraints, in_objectives))
    groups = [("integer", size, end) for size, end in zip(nonlinear, ends, strict=True)]
    groups += ("binary", binaries, variables - integers), ("integer", integers, variables)
    discrete = tuple((kind, range(end - size, end)) for kind, size, end in groups if size)
    jacobian, gradient = line(2, 2)
    line(2, 2)  # the longest names
    defined = sum(line(3, 5))
    return Header(
        options,
        tolerance,
        variables,
        constraints,
        logical,
        objectives,
        defined,
        functions,
        complementarities,
        discrete,
        jacobian,
        gradient,
        arithmetic,
    )
