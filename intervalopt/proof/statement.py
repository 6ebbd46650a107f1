"""A problem in the checker's language: its bounds, formula or claim, and points."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from symbolic.printing import exact_text, to_text
from symbolic.relations import Relation
from symbolic.tokens import normalise

from ..arithmetic.box import Box
from ..search.model import Model
from . import checker
from .budget import NoCertificate


class Statement:
    """`fields` are the file's keys that say what it is about, and `scope` the checker's view."""

    scope: checker.Scope

    def __init__(self, model: Model) -> None:
        self.model, self.graph = model, model.formula.graph
        self.names = [normalise(name) for name in model.positions]
        if not all(map(checker.is_name, self.names)):  # SymPy allows any name
            self.names = [f"x[{i}]" for i in range(len(self.names))]
        ends = [[self._bound(end) for end in pair] for pair in model.bounds]
        self.bounds = dict(zip(self.names, ends, strict=True))
        self.fields: dict[str, Any] = {}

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
        if not self._as_written("formula", given, "sum"):
            root = root if sign > 0 else self.graph.apply("neg", root)
            [text], definitions = to_text(self.graph, [root], self.names)
            self._state("formula", text, definitions)
        node = self.scope.formulas.parse(self.fields["formula"], self.scope.names)
        return node if sign > 0 else self.scope.formulas.make("neg", node)

    def state_claim(self, key: str, given: Any, relations: Sequence[Relation]) -> None:
        if self._as_written(key, given, "comparisons"):
            return
        graph, sides = self.graph, list[int]()
        for slack, _ in relations:
            is_difference = graph.ops[slack] == "sub"
            sides += (
                (graph.left[slack], graph.right[slack])
                if is_difference
                else (slack, graph.constant(0))
            )
        texts, definitions = to_text(graph, sides, self.names)
        links = zip(texts[::2], (symbol for _, symbol in relations), texts[1::2], strict=True)
        self._state(key, " and ".join(map(" ".join, links)), definitions)

    def _as_written(self, key: str, given: Any, rule: str) -> bool:
        """The checker's grammar is part of the solver's, so what it can read it reads alike."""
        if isinstance(given, str):
            with suppress(checker.Refused):
                self._state(key, given, {})
                self.scope.formulas.parse(given, self.scope.names, rule)
                return True
        return False

    def _state(self, key: str, text: str, definitions: dict[str, str]) -> None:
        named = {"definitions": definitions} if definitions else {}
        self.fields = {key: text, **named, "bounds": self.bounds}
        self.scope = checker.Scope(self.bounds, definitions)

    def point(self, box: Box) -> dict[str, str]:
        """A point of a thin box that is within the true bounds."""
        point = {}
        inner = self.model.region.inner.T.tolist()
        for name, side, (first, last) in zip(self.names, box.values(), inner, strict=True):
            lo, hi = side.to_floats()
            if lo < first or hi > last:
                point[name] = self.bounds[name][lo >= first]
            elif lo == hi:
                point[name] = exact_text(Fraction(lo))
            else:  # the floats around a number such as 0.1
                point[name] = min(repr(lo), repr(hi), key=len)
        return point
