"""AMPL's .nl files, text and binary (Gay, "Writing .nl Files", 2005).

Every number is a float, also where it is printed as a decimal, and means its exact binary value.
Nothing is allocated for a size that is only declared: lists grow as their items are read.
"""

import math
import os
from collections.abc import Iterator
from functools import cached_property

from symbolic.conditions import compare
from symbolic.errors import InputError, shorten
from symbolic.graph import Graph
from symbolic.models.model_file import ModelFile
from symbolic.models.nl.expressions import constant, read_expression, total
from symbolic.models.nl.fields import Fields, count, index
from symbolic.models.nl.header import Header, open_file
from symbolic.models.nl.imported import Imported, imported
from symbolic.models.text import Path, error, read_text
from symbolic.text.tokens import normalise

Range = tuple[float, float]


def read(path: Path) -> ModelFile:
    """The model of an .nl file, with the names in the .col file beside it, if there is one."""
    return read_body(path, *open_file(path))


def read_body(path: Path, header: Header, fields: Fields, objno: int | None = None) -> ModelFile:
    """`objno` chooses an objective, counting from 1. With 0 there is none."""
    if objno is None and header.objectives > 1:
        cause = f"there are {header.objectives} objectives; keep one, or choose with -AMPL objno=N"
        raise error(path, cause, 2)
    if objno is not None and not 0 <= objno <= header.objectives:
        raise error(path, f"objno is {objno}, but must be from 0 to {header.objectives}")
    names = _variable_names(path, header)
    for kind, span in header.discrete:
        name = f", such as {shorten(names[span[0]])}," if 0 <= span[0] < len(names) else ""
        raise error(path, f"{kind} variables{name} are not supported", 7)
    segments = _Segments(path, header, fields)
    try:
        segments.read()
        model = segments.model(names, header.objectives if objno is None else objno)
    except InputError as cause:
        raise fields.error(f"{cause}{segments.context()}") from None
    if header.complementarities:
        raise error(path, "complementarity constraints are not supported", 3)
    if header.functions != len(segments.functions):
        raise error(path, "the imported functions are not as many as the header says", 6)
    return model


def _names_beside(path: Path, extension: str) -> tuple[str, list[str] | None]:
    stem, own = os.path.splitext(path)
    for file in (stem + extension, *([stem + extension.upper()] if own.isupper() else [])):
        if os.path.lexists(file):
            return file, [line.strip() for line in read_text(file).rstrip().split("\n")]
    return "", None


def _variable_names(path: Path, header: Header) -> list[str]:
    file, names = _names_beside(path, ".col")
    size = header.variables
    if names is None:
        return [f"v{i}" for i in range(size)]
    # The names of the defined variables may follow.
    if not size <= len(names) <= size + header.defined_variables:
        raise error(file, f"there are {len(names):,} names, but the model has {size:,} variables")
    lines: dict[str, int] = {}
    for line, name in enumerate(names[:size], 1):
        if not name or not name.isprintable():
            raise error(file, "the name is empty, or has a character that cannot be printed", line)
        if (first := lines.setdefault(normalise(name), line)) != line:
            raise error(file, f"the name {shorten(name)!r} is on line {first} too", line)
    return names[:size]


class _Segments:
    """What follows the header. A segment starts with a letter, and they come in any order."""

    def __init__(self, path: Path, header: Header, fields: Fields) -> None:
        self.path, self.header, self.fields = path, header, fields
        self.graph = Graph()
        # For each letter that names a row: what it is, how many there are, and the first in .row.
        rows, logical = header.constraints, header.logical_constraints
        self.kinds = {
            **dict.fromkeys("CJ", ("constraint", rows, 0)),
            "L": ("logical constraint", logical, rows),
            **dict.fromkeys("OG", ("objective", header.objectives, rows + logical)),
        }
        self.nodes: dict[str, dict[int, int]] = {letter: {} for letter in "CJLOGV"}
        self.terms = {"J": 0, "G": 0}
        self.ranges: dict[str, list[Range]] = {}
        self.maximised: set[int] = set()
        self.functions: dict[int, Imported] = {}
        self.initial: dict[int, float] = {}
        self.current: tuple[str, int] | None = None  # the row being read

    def read(self) -> None:
        header, fields = self.header, self.fields
        while not fields.finished():
            self.current = None
            match letter := fields.letter():
                case "C" | "J" | "L" | "O" | "G":
                    self._row(letter)
                case "V":
                    self._defined_variable()
                case "b" | "r":
                    self._ranges(letter)
                case "x":
                    starts = self._pairs(count(fields), header.variables, "variable")
                    self.initial |= {i: value for i, value in starts if math.isfinite(value)}
                case "d":  # starting values of the multipliers
                    list(self._pairs(count(fields), header.constraints, "constraint"))
                case "k" | "K":  # the lengths of the Jacobian's columns
                    for _ in range(count(fields)):
                        fields.record()
                        count(fields)
                case "S":
                    self._suffix()
                case "F":
                    number, _, _ = (fields.integer() for _ in range(3))
                    if self.functions.setdefault(number, own := imported(fields.name())) != own:
                        raise InputError(f"the imported function {number} is declared twice")
                case _:
                    raise InputError(f"expected the letter of a segment, not {letter!r}")
        self.current = None
        self._check_complete()

    def model(self, names: list[str], objno: int) -> ModelFile:
        graph, nodes = self.graph, self.nodes
        zero = graph.constant(0)
        constraints = []
        for i, (lo, hi) in enumerate(self.ranges.get("r", [])):
            body = total(graph, nodes["C"][i], nodes["J"].get(i, zero))
            sides = [("==", lo)] if lo == hi else [(">=", lo), ("<=", hi)]
            constraints += [
                compare(graph, symbol, body, constant(graph, end))
                for symbol, end in sides
                if math.isfinite(end)
            ]
        constraints += [node for _, node in sorted(nodes["L"].items())]
        bounds: list[tuple[int | float, int | float]] = []
        for i, (lo, hi) in enumerate(self.ranges["b"]):
            first, last = (constant(graph, end) if math.isfinite(end) else end for end in (lo, hi))
            if lo > hi:  # to AMPL this is no mistake, but an infeasible model
                constraints.append(compare(graph, "<=", graph.variable(i), constant(graph, hi)))
                last = first
            bounds.append((first, last))
        objective = total(graph, *(nodes[letter].get(objno - 1, zero) for letter in "OG"))
        sense = "maximize" if objno - 1 in self.maximised else "minimize"
        return ModelFile(graph, names, bounds, objective, sense, constraints, self.initial)

    def context(self) -> str:
        """For a message: the row being read."""
        return f" (in {self._row_name(*self.current)})" if self.current else ""

    @cached_property
    def _row_names(self) -> list[str]:
        try:
            return _names_beside(self.path, ".row")[1] or []
        except InputError:  # they serve only messages
            return []

    def _row_name(self, letter: str, i: int) -> str:
        kind, _, first = self.kinds[letter]
        names = self._row_names
        return f"{kind} {shorten(names[first + i]) if first + i < len(names) else i}"

    def _row(self, letter: str) -> None:
        fields = self.fields
        kind, size, _ = self.kinds[letter]
        i = index(fields, size, kind)
        self.current = letter, i
        if i in self.nodes[letter]:
            raise InputError(f"the segment {letter}{i} is given twice")
        if letter in self.terms:
            length = count(fields)
            self.terms[letter] += length
            self.nodes[letter][i] = self._linear(length)
            return
        if letter == "O":
            if (sense := fields.integer()) not in (0, 1):
                raise InputError(f"expected 0 to minimise or 1 to maximise, not {sense}")
            if sense:
                self.maximised.add(i)
        wanted = "c" if letter == "L" else "n"
        self.nodes[letter][i] = read_expression(
            fields, self.graph, self._variable, self.functions, wanted
        )

    def _defined_variable(self) -> None:
        header, fields = self.header, self.fields
        i = index(fields, header.variables + header.defined_variables, "variable")
        if i < header.variables or i in self.nodes["V"]:
            raise InputError(f"v{i} exists already, and cannot be defined")
        length = count(fields)
        fields.integer()  # where it is used
        linear = self._linear(length)
        self.nodes["V"][i] = total(
            self.graph, read_expression(fields, self.graph, self._variable, self.functions), linear
        )

    def _variable(self, i: int) -> int:
        if 0 <= i < self.header.variables:
            return self.graph.variable(i)
        if i not in self.nodes["V"]:
            raise InputError(f"v{i} is not a variable, and has not been defined")
        return self.nodes["V"][i]

    def _linear(self, length: int) -> int:
        graph, fields = self.graph, self.fields
        terms = {}
        for _ in range(length):
            fields.record()
            variable = self._variable(i := fields.integer())
            if i in terms:
                raise InputError(f"v{i} has two coefficients")
            terms[i] = graph.apply("mul", constant(graph, fields.real()), variable)
        return total(graph, *terms.values())

    def _pairs(self, length: int, size: int, kind: str) -> Iterator[tuple[int, float]]:
        for _ in range(length):
            self.fields.record()
            yield index(self.fields, size, kind), self.fields.real()

    def _ranges(self, letter: str) -> None:
        """As in AMPL's own reader, a later segment replaces an earlier one."""
        fields = self.fields
        ranges = self.ranges[letter] = []
        for i in range(self.header.variables if letter == "b" else self.header.constraints):
            self.current = ("C", i) if letter == "r" else None
            fields.record()
            kind = fields.letter()
            if kind == "5" and letter == "r":
                raise InputError("complementarity constraints are not supported")
            if kind not in "01234":
                raise InputError(f"expected the kind of a bound, from 0 to 4, not {kind!r}")
            lo = fields.real() if kind in "024" else -math.inf
            hi = fields.real() if kind in "01" else lo if kind == "4" else math.inf
            if lo == math.inf or hi == -math.inf:
                raise InputError("this range holds no real number: an end is the wrong infinity")
            ranges.append((lo, hi))

    def _suffix(self) -> None:
        """Suffixes are hints to a solver, except those that declare special ordered sets."""
        fields = self.fields
        kind, length, name = count(fields), count(fields), fields.name()
        for _ in range(length):
            fields.record()
            count(fields)
            value = fields.real() if kind & 4 else fields.integer()
            if value and name in ("sos", "sosno"):
                raise InputError(f"special ordered sets (the suffix {name}) are not supported")

    def _check_complete(self) -> None:
        """A file that was cut between two segments must not pass for a smaller model."""
        header = self.header
        missing = [] if "b" in self.ranges else ["the variables' bounds (segment b)"]
        if header.constraints and "r" not in self.ranges:
            missing.append("the constraints' ranges (segment r)")
        for letter in "CLO":
            found = self.nodes[letter]
            if len(found) < self.kinds[letter][1]:
                i = next(i for i in range(len(found) + 1) if i not in found)
                missing.append(f"{self._row_name(letter, i)} (segment {letter}{i})")
        if missing:
            raise InputError(f"the file ends without {missing[0]}; was it cut short?")
        for letter, declared in (("J", header.jacobian_terms), ("G", header.gradient_terms)):
            if self.terms[letter] != declared:
                raise InputError(
                    f"the {letter} segments have {self.terms[letter]:,} linear terms, but the "
                    f"header declares {declared:,}; was the file cut short?"
                )
