"""A problem in the checker's language: its bounds, formula or claim, constraints and points."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import starmap
from typing import Any

from symbolic import Graph
from symbolic.cases import choice_of
from symbolic.composed import is_euler
from symbolic.conditions import equated, negate
from symbolic.operations import SPECIAL
from symbolic.printing import exact_text, to_text
from symbolic.relations import Relation
from symbolic.text.names import PLACEHOLDER
from symbolic.text.tokens import normalise

from ..arithmetic.box import Box
from ..search.model import Model
from . import checker
from .budget import NoCertificate
from .crossing import crossing

Pieces = list[int | str]  # of a line: text, and nodes that are yet to be printed
_MOST_PIECES = 2000  # of a condition that is written with `and` and `or`


def uncovered(model: Model, claim: Sequence[Relation]) -> str | None:
    """The name of a function or a constant in the problem that the checker lacks."""
    graph, lacking = model.formula.graph, set(SPECIAL).difference(checker.IDENTITIES)
    if lacking.isdisjoint(graph.ops):
        return None
    relations = [*claim, *(link for _, links in model.as_given for link in links)]
    roots = [end for pair in model.bounds for end in pair if not isinstance(end, float)]
    roots += [slack for slack, _ in relations]
    if not claim:
        roots.append(model.formula.root if model.written is None else model.written)
    for node in graph.reachable(roots):
        if graph.ops[node] in lacking:
            return "euler" if is_euler(graph, graph.apply("neg", node)) else graph.ops[node]
    return None


class Statement:
    """`fields` are the file's keys that say what it is about, and `scope` the checker's view."""

    def __init__(self, model: Model) -> None:
        self.model, self.graph = model, model.formula.graph
        self.names = [normalise(name) for name in model.positions if name != PLACEHOLDER]
        # SymPy allows any name, and Python that of a function which the formula uses.
        is_hiding = "erfc" in self.names and "erfc" in self.graph.ops
        if is_hiding or not all(map(checker.is_name, self.names)):
            self.names = [f"x[{i}]" for i in range(len(self.names))]
        ends = [[self._bound(end) for end in pair] for pair in model.bounds[: len(self.names)]]
        self.bounds = dict(zip(self.names, ends, strict=True))
        self.fields: dict[str, Any] = {}
        self.scope = checker.Scope(self.bounds, {})

    def _bound(self, end: int | float) -> str:
        if isinstance(end, float):
            return str(end)
        [text], definitions = to_text(self.graph, [end], [])
        if definitions:
            raise NoCertificate("a bound is too long a formula")
        return text

    def state_formula(self, given: Any) -> int:
        """Returns the checker's node for what is minimised."""
        root, sign = self.model.formula.root, self.model.sign
        root = root if sign > 0 else self.graph.apply("neg", root)
        root = root if self.model.written is None else self.model.written
        self._state("formula", [given] if self._reads(given, "sum") else [root])
        node = self.scope.formulas.parse(self.fields["formula"], self.scope.names)
        return node if sign > 0 else self.scope.formulas.make("neg", node)

    def state_claim(self, key: str, given: Any, relations: Sequence[Relation]) -> None:
        self._state(key, [given] if self._reads(given, "condition") else self._links(relations))

    def _reads(self, given: Any, rule: str) -> bool:
        """The checker's grammar is part of the solver's, so what it can read it reads alike."""
        with suppress(checker.Refused):
            self.scope.formulas.parse(given, self.scope.names, rule)
            return True
        return False

    def _links(self, relations: Sequence[Relation]) -> Pieces:
        graph, pieces = self.graph, Pieces()
        for slack, symbol in relations:
            if symbol == "==" and self.model.formula.tolerance:
                pieces += " and ", *self._nearly_zero(slack)
            elif joined := self._joined(slack, symbol):
                pieces += " and ", *(["(", *joined, ")"] if len(relations) > 1 else joined)
            elif graph.ops[slack] == "sub":
                pieces += " and ", graph.left[slack], f" {symbol} ", graph.right[slack]
            else:
                pieces += " and ", slack, f" {symbol} 0"
        return pieces[1:]

    def _joined(self, slack: int, symbol: str) -> Pieces:
        """The relation with `and`, `or` and `!=`, if the graph holds those as choices."""
        graph, pieces = self.graph, Pieces()
        if graph.ops[slack] != "sub" or symbol == "==":
            return []
        root = graph.apply("lt" if symbol == ">" else "le", graph.right[slack], graph.left[slack])
        if graph.ops[root] == "const" or not choice_of(graph, root):
            return []
        pending: list[str | tuple[int, str]] = [(root, "")]  # with the word that joins it to others
        while pending and len(pieces) < _MOST_PIECES:
            if isinstance(item := pending.pop(), str):
                pieces.append(item)
                continue
            node, around = item
            if graph.ops[node] == "const":
                pieces.append("1 > 0" if graph.data[node] else "0 > 1")
            elif sides := equated(graph, node):
                pieces += sides[0], " == ", sides[1]
            elif sides := equated(graph, negate(graph, node)):
                pieces += sides[0], " != ", sides[1]
            elif junction := _junction(graph, node):
                first, word, second = junction
                parts: list[Any] = [(second, word), word, (first, word)]
                pending += parts if around in ("", word) else [")", *parts, "("]
            else:
                symbol = " < " if graph.ops[node] == "lt" else " <= "
                pieces += graph.left[node], symbol, graph.right[node]
        return [] if pending else pieces

    def _nearly_zero(self, difference: int | str) -> Pieces:
        """A tolerance that was given as a float is stated as it was typed."""
        tolerance = self.model.formula.tolerance
        typed = repr(float(tolerance))
        is_short = tolerance in (Fraction(typed), Fraction(float(typed)))
        most = typed.replace("e-0", "e-") if is_short else self.graph.constant(tolerance)
        return ["-", most, " <= ", difference, " <= ", most]

    def _constraint(self, text: str | None, relations: Sequence[Relation]) -> Pieces:
        if text is None or not self._reads(text, "condition"):
            return self._links(relations)
        if "==" not in text or not self.model.formula.tolerance:
            return [text]
        sides = re.fullmatch("([^<=>]+)==([^<=>]+)", text)
        if sides and all(self._reads(side, "sum") for side in sides.groups()):
            return self._nearly_zero(f"({sides[1].strip()}) - ({sides[2].strip()})")
        return self._links(relations)

    def _state(self, key: str, subject: Pieces) -> None:
        lines = [subject, *filter(None, starmap(self._constraint, self.model.as_given))]
        nodes = [piece for line in lines for piece in line if not isinstance(piece, str)]
        texts, definitions = to_text(self.graph, nodes, self.names)
        printed = dict[int | str, str](zip(nodes, texts, strict=True))
        text, *constraints = ("".join(printed.get(p) or str(p) for p in line) for line in lines)
        fields = {key: text, "constraints": constraints, "definitions": definitions}
        self.fields = {k: value for k, value in fields.items() if value} | {"bounds": self.bounds}
        self.scope = checker.Scope(self.bounds, definitions, constraints)

    def witness(self, box: Box) -> Any:
        """A point that the checker finds feasible, or two on either side of the one equality.
        Round numbers may meet several equalities exactly.
        """
        point, sides = self._point(box), [side.to_floats() for side in box.values()]
        rounded = [repr(round(lo / 2 + hi / 2, 7)) for lo, hi in sides]
        candidates: list[Any] = [point, dict(zip(self.names, rounded, strict=True))]
        exact = any("==" in text for text in self.fields.get("constraints", ()))
        if exact and (
            free := [x for x, (lo, hi) in zip(self.names, sides, strict=True) if lo < hi]
        ):
            candidates.append(crossing(self.scope, point, free))
        for candidate in candidates:
            with suppress(checker.Rejected):
                self.scope.feasible(candidate)
                return candidate
        if exact:
            raise NoCertificate(
                "the checker cannot show that a point meets these equalities exactly; "
                "set equality_tolerance"
            )
        return point  # for the checker to say what is wrong

    def _point(self, box: Box) -> dict[str, str]:
        """A point of a thin box that is within the true bounds."""
        point = {}
        inner = self.model.region.inner.T.tolist()[: len(box)]
        for name, side, (first, last) in zip(self.names, box.values(), inner, strict=True):
            lo, hi = side.to_floats()
            if lo < first or hi > last:
                point[name] = self.bounds[name][lo >= first]
            elif lo == hi:
                point[name] = exact_text(Fraction(lo))
            else:  # the floats around a number such as 0.1
                point[name] = min(repr(lo), repr(hi), key=len)
        return point


def _junction(graph: Graph, condition: int) -> tuple[int, str, int] | None:
    """The two conditions that this one joins, and the word between them."""
    if not (choice := choice_of(graph, condition)):
        return None
    test, branches, is_negated = choice
    if_false, if_true = (negate(graph, each) if is_negated else each for each in branches)
    for taken, outcome, other in (
        (test, if_true, if_false),
        (negate(graph, test), if_false, if_true),
    ):
        if outcome == graph.constant(1):
            return taken, " or ", other
        if outcome == graph.constant(0):
            return negate(graph, taken), " and ", other
    return None
