"""What a tactic takes, and what it gives.

A tactic is a function from a `Lemma` and a `Situation` to steps, which it yields one at a time. It
yields nothing, and quickly, if it does not apply.

**The law.** If all parts of a `Reduction` are true, so is the lemma. Nothing else that a tactic
says is trusted: a `Guess`, like a part's counterexample, counts only once the lemma fails there.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symbolic import Graph
from symbolic.algebra.substitution import substituted
from symbolic.relations import Relation

from ..extensions.tapes.constants import Constants

End = int | float  # a constant node, or ±inf
Point = tuple[int, ...]  # a constant node for each variable


@dataclass(frozen=True)
class Lemma:
    """The relation, an inequality, holds at each point within the bounds at which its slack is
    defined and all of `given` are defined and hold. Equalities are exact.

    All lemmas of a claim share their graph and their number of variables. The ends are in order.
    """

    constants: Constants = field(compare=False, repr=False)
    relation: Relation
    given: tuple[Relation, ...]
    bounds: tuple[tuple[End, End], ...]

    @property
    def graph(self) -> Graph:
        return self.constants.graph

    @property
    def is_strict(self) -> bool:
        return self.relation.symbol == ">"

    @cached_property
    def nodes(self) -> list[int]:
        """Of the relation and the hypotheses, in an order of evaluation."""
        return self.graph.reachable([slack for slack, _ in (self.relation, *self.given)])

    @cached_property
    def variables(self) -> list[int]:
        """Those that occur."""
        graph = self.graph
        return sorted(graph.data[node] for node in self.nodes if graph.ops[node] == "var")

    def mapped(self, rewrite: Callable[[int], int]) -> "Lemma":
        """With each slack rewritten."""
        relation, *given = (
            Relation(rewrite(slack), symbol) for slack, symbol in (self.relation, *self.given)
        )
        return replace(self, relation=relation, given=tuple(dict.fromkeys(given)))

    def substituted(self, values: Mapping[int, int]) -> "Lemma":
        """With the node `values[i]` for variable i. The bounds stay."""
        return self.mapped(lambda slack: substituted(self.graph, slack, values))

    def within(self, variable: int, lo: End, hi: End) -> "Lemma":
        bounds = *self.bounds[:variable], (lo, hi), *self.bounds[variable + 1 :]
        return replace(self, bounds=bounds)

    def assuming(self, *more: Relation) -> "Lemma":
        return replace(self, given=tuple(dict.fromkeys((*self.given, *more))))


class Situation(NamedTuple):
    """Advice for a tactic. No proof may rest on it."""

    doubt: np.ndarray  # floats (2, variables, boxes): a few of the search's boxes, the worst first
    effort: int  # 0 at first, and more after each failure. At 0 a tactic takes about 0.1 s at most.


class Reduction(NamedTuple):
    """Without parts, it is a proof. The parts are tried in order, so put doubtful ones first."""

    parts: Sequence[Lemma]
    # For parts in other coordinates: by variable, the lemma's as a node in those of the parts.
    back: Mapping[int, int] = {}
    own_back: Mapping[Lemma, Mapping[int, int]] = {}  # for a part that has coordinates of its own


class Guess(NamedTuple):
    """A point at which the lemma may fail. Variables that it leaves out get some value."""

    values: Mapping[int, int]


class Hint(NamedTuple):
    """What the user could do, should the claim stay unsettled."""

    text: str


Step = Reduction | Guess | Hint
Tactic = Callable[[Lemma, Situation], Iterable[Step]]
