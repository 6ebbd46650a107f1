"""AMPL's solver protocol: `intervalopt STUB -AMPL` reads STUB.nl and writes STUB.sol."""

from __future__ import annotations

import argparse
import math
import os
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from symbolic.errors import InputError, shorten

from .options import count, number, size, tolerance

if TYPE_CHECKING:
    from intervalopt.report.results import Result
    from symbolic.models.model_file import ModelFile
    from symbolic.models.nl.header import Header

_ENVIRONMENT = "intervalopt_options"
_OPTIONS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("atol", "rtol", "xtol", "equality_tolerance"), tolerance),
    "time_limit": number,
    "memory_limit": size,
    **dict.fromkeys(("box_limit", "workers", "objno"), count),
}
_WORD = re.compile(r"""[^\s='"]+""")

# solve_result_num, with a point and without. Callers take all of 0 to 199 for "optimal", so a
# search that stalled is reported among the limits, with the first codes left to solvers.
_RESULTS = {
    "certified": (0, 0),
    "infeasible": (200, 200),
    "limit": (400, 470),
    "stalled": (420, 490),
}
_BAD_INPUT, _INTERNAL_ERROR = 500, 510


def answer(words: Sequence[str]) -> int:
    """Callers read the .sol file only after status 0, and otherwise show what was printed."""
    from symbolic.models.nl.header import open_file
    from symbolic.models.nl.reader import read_body

    stub, *given = [word for word in words if word != "-AMPL"] or [""]
    if not stub:
        raise InputError("the model is missing: write intervalopt STUB -AMPL")
    path = stub if stub.lower().endswith(".nl") else stub + ".nl"
    destination = path[:-3] + ".sol"
    header = None
    try:
        header, fields = open_file(path)
        options = _read_options(os.environ.get(_ENVIRONMENT, ""), f" in {_ENVIRONMENT}")
        options |= _read_options(" ".join(given), "")
        objno = options.pop("objno", None)
        result = _solve(read_body(path, header, fields, objno), options)
        objective = (header.objectives if objno is None else objno) - 1
        message = _message(result, objective >= 0)
    except Exception as error:
        # No earlier answer may be left to pass for this one.
        if os.path.isfile(path):
            code = _BAD_INPUT if isinstance(error, InputError) else _INTERNAL_ERROR
            cause = " ".join(str(error).split())
            _write(destination, _solution(header, [f"intervalopt: failure: {cause}"], code))
        raise
    point = [] if result.x is None else result.x.tolist()
    lines = _solution(header, message, _RESULTS[result.status][not point], point, objective)
    _write(destination, lines + _enclosure(result, objective))
    print(*message, sep="\n")
    return 0


def _read_options(text: str, place: str) -> dict[str, Any]:
    """As in other AMPL solvers, a space may stand for the equals sign, and the last value wins."""
    options = {}
    words = iter(_WORD.findall(text))
    for word in words:
        name = word.lower()
        if name not in _OPTIONS:
            known = ", ".join(_OPTIONS)
            raise InputError(f"unknown option {shorten(word)!r}{place}; the options are {known}")
        try:
            options[name] = _OPTIONS[name](next(words, ""))
        except argparse.ArgumentTypeError as error:
            raise InputError(f"the option {name}{place}: {error}") from None
    return options


def _solve(model: ModelFile, options: dict[str, Any]) -> Result:
    import intervalopt
    from intervalopt.modelling.loading import problem_of

    problem, start = problem_of(model, ""), None
    if model.initial:  # AMPL starts the other variables at 0
        start = [
            float(min(max(model.initial.get(i, 0), lo), hi))
            for i, (lo, hi) in enumerate(problem.bounds.values())
        ]
    return getattr(intervalopt, model.sense)(problem, x0=start, **options)


def _message(result: Result, has_objective: bool) -> list[str]:
    """Without colons where possible, since Pyomo shows them as escapes."""
    from intervalopt.report import text

    if result.optimum.is_empty:
        proved = "no point satisfies the constraints"
    elif has_objective:
        proved = text.answer(result)
    else:
        proved = f"{'no' if result.x is None else 'a'} feasible point was found"
    lines = [f"intervalopt {result.status}, {proved}", " ".join(result.message.split())]
    return lines + text.cost(result)


def _solution(
    header: Header | None,
    message: list[str],
    code: int,
    point: Sequence[float] = (),
    objective: int = 0,
) -> list[Any]:
    """The lines of a .sol file. It has no multipliers."""
    options = list(header.options) if header else []
    if len(options) < 3:  # the fewest that readers accept
        options = [1, 1, 0]
    extra = [header.bound_tolerance or 0.0] if header and options[1] == 3 else []
    rows, columns = (header.constraints, header.variables) if header else (0, 0)
    return [
        *message,
        "",
        "Options",
        len(options) + 2 * len(extra),
        *options,
        *(rows, 0, columns, len(point)),
        *extra,
        *point,
        f"objno {max(objective, 0)} {code}",
    ]


def _enclosure(result: Result, objective: int) -> list[str]:
    """The finite ends, rounded outward, as real suffixes (kind 6) of the objective."""
    if objective < 0 or result.optimum.is_empty:
        return []
    lines: list[str] = []
    for name, end in zip(("proved_lower", "proved_upper"), result.optimum.to_floats(), strict=True):
        if math.isfinite(end):
            lines += f"suffix 6 1 {len(name) + 1} 0 0", name, f"{objective} {float(end)!r}"
    return lines


def _write(path: str, lines: list[Any]) -> None:
    try:
        # Callers read the file in whatever encoding their system has.
        with open(path, "w", encoding="ascii", errors="backslashreplace") as file:
            file.writelines(f"{line}\n" for line in lines)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
