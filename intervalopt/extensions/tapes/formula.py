"""A function or a system of functions, with tapes for its values and derivatives."""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

import symbolic
from symbolic.algebra.numerators import numerator
from symbolic.algebra.polynomials import nested
from symbolic.exact import Rational
from symbolic.relations import Relation, guards
from symbolic.sums import is_rolled, unrolled

from ...arithmetic.multiprecision.conversion import rational_to_floats
from .backward import propagate
from .blocks import Blocks, blocks_for
from .constants import Constants
from .first_order import first_order
from .lowering import Lowering
from .program import Program, Tape
from .summed import SummedTape, sums_by_length

T = TypeVar("T")

# The Hessian is done without if it would add more nodes than this and ten times the formula's.
_HESSIAN_NODES = 100_000

_building = threading.RLock()


class built_once(Generic[T]):
    """A cached property that one thread at a time builds, since building extends the graph."""

    def __init__(self, build: Callable[[Any], T]) -> None:
        self.build = build
        self.__doc__ = build.__doc__

    def __get__(self, instance: Any, _: Any = None) -> T:
        name = self.build.__name__
        with _building:
            if name not in vars(instance):
                setattr(instance, name, self.build(instance))
        return vars(instance)[name]


class SparseTape(NamedTuple):
    """A tape for the entries of a matrix, and where they go, as compressed sparse rows.

    Row i has the columns `columns[starts[i]:starts[i + 1]]`. `outputs` gives the tape's output
    for each, and `diagonal` that of entry (i, i).
    """

    tape: Tape
    starts: np.ndarray
    columns: np.ndarray
    outputs: np.ndarray
    diagonal: np.ndarray

    @property
    def pattern(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.starts, self.columns, self.outputs


class Functions:
    """The nodes `roots` of a graph, as functions of `variables` variables.

    `constraints` cut down their domain: the hazards report a box that may break one as undefined,
    and the variables of one that may be active as rough. So a rule that is right at the edge of a
    domain is right under constraints. An equality holds if it is within `tolerance` of zero.

    `nodes` are the roots as given, which may be rolled (see `symbolic.sums`). The tapes for values
    and derivatives take them so. In `roots` all sums are written out, on first use, so code that
    walks the graph from there is right without knowing of sums, but slow if `is_rolled`.
    Sums whose number of rows is a key of `blocks` are enclosed by way of those.
    """

    def __init__(
        self,
        constants: Constants,
        roots: Sequence[int],
        variables: int,
        constraints: Sequence[Relation] = (),
        tolerance: Rational = 0,
        blocks: Mapping[int, Blocks] | None = None,
    ) -> None:
        self.blocks = blocks or {}
        self.constraints = constraints
        self.tolerance = tolerance
        self.graph = constants.graph
        self.constants = constants
        self.nodes = roots
        self.is_rolled = any(is_rolled(self.graph, root) for root in roots)
        self.variables = variables
        self.guards = guards(self.graph, constraints, tolerance)
        self._derived: dict[tuple[Hashable, ...], Any] = {}
        self._program = Program()
        self._lowering = Lowering(constants, self._program)
        # The natural extension of each root, and then the hazard words.
        self.value = self.tape(roots, watched=[*roots, *self.guards])

    @built_once
    def roots(self) -> Sequence[int]:
        return [unrolled(self.graph, node) for node in self.nodes]

    @built_once
    def slack_ranges(self) -> np.ndarray:
        """For each constraint, floats around the values that its slack may take."""
        _, most = rational_to_floats(self.tolerance)
        ranges = [
            (-most, most) if symbol == "==" else (0, np.inf) for _, symbol in self.constraints
        ]
        return np.array(ranges, dtype=float).reshape(-1, 2)

    @built_once
    def inequalities(self) -> list[Relation]:
        """The constraints, with two for each equality that holds to the tolerance."""
        graph, found = self.graph, list[Relation]()
        for slack, symbol in self.constraints:
            room = graph.constant(self.tolerance)
            sides = [graph.apply(op, room, slack) for op in ("add", "sub") if symbol == "=="]
            found += [Relation(side, ">=") for side in sides] or [Relation(slack, symbol)]
        return found

    @built_once
    def slacks(self) -> "System":
        return System(self.constants, [slack for slack, _ in self.constraints], self.variables)

    def derived(self, build: Callable[..., T], *given: Hashable) -> T:
        """`build(self, *given)`, kept as `built_once` would keep it. It is for rules' own tapes."""
        key = build, *given
        if key not in self._derived:
            with _building:
                if key not in self._derived:
                    self._derived[key] = build(self, *given)
        return self._derived[key]

    @built_once
    def preimage(self) -> Tape:
        """From boxes, and one target for all roots, to the outputs of `backward.propagate`."""
        targets = [self._program.load(0, 1)] * len(self.roots)
        targets += [self._program.constant(*ends) for ends in self.slack_ranges.tolist()]
        roots = [*self.roots, *(slack for slack, _ in self.constraints)]
        return self._program.tape(propagate(self._lowering, roots, targets, self.variables))

    def tape(self, nodes: Sequence[int], watched: Sequence[int] | None = None) -> Tape:
        """A last output has the hazard words of `watched`, if that is given."""
        if any(is_rolled(self.graph, node) for node in (*nodes, *(watched or ()))):
            return cast(
                Tape, SummedTape(self.constants, self.variables, nodes, watched, self.blocks)
            )
        values = self._lowering.values(nodes)
        words = [] if watched is None else [self._lowering.hazards(watched)]
        return self._program.tape([*values, *words])

    def _sparse(self, entries: dict[tuple[int, int], int], count: int) -> SparseTape:
        zero = self.graph.constant(0)
        entries = {(i, i): zero for i in range(min(count, self.variables))} | entries
        numbers = {node: number for number, node in enumerate(dict.fromkeys(entries.values()))}
        rows, columns, outputs = np.array(
            sorted((i, j, numbers[node]) for (i, j), node in entries.items()), dtype=np.int64
        ).T.copy()
        starts = rows.searchsorted(np.arange(count + 1))
        return SparseTape(
            self.tape(list(numbers)), starts, columns, outputs, outputs[rows == columns]
        )


class Formula(Functions):
    """One function, to be minimised."""

    def __init__(
        self,
        constants: Constants,
        root: int,
        variables: int,
        constraints: Sequence[Relation] = (),
        tolerance: Rational = 0,
        blocks: Mapping[int, Blocks] | None = None,
    ) -> None:
        super().__init__(constants, [root], variables, constraints, tolerance, blocks)
        self.node = root

    @property
    def root(self) -> int:
        return self.roots[0]

    @built_once
    def unconstrained(self) -> "Formula":
        if not self.constraints:
            return self
        return Formula(self.constants, self.node, self.variables, blocks=self.blocks)

    @built_once
    def coarse(self) -> "Formula | None":
        """The same formula with wider but far cheaper enclosures, if it has a long sum for that."""
        if self.blocks or not self.is_rolled:
            return None
        groups = sums_by_length(self.graph, self.nodes).items()
        found = {rows: blocks_for(self.graph, list(sums.values()), rows) for rows, sums in groups}
        if not (blocks := {rows: each for rows, each in found.items() if each}):
            return None
        given = self.variables, self.constraints, self.tolerance
        return Formula(self.constants, self.node, *given, blocks)

    @built_once
    def gradient_nodes(self) -> list[int]:
        return symbolic.gradient(self.graph, self.node, self.variables)

    @built_once
    def gradient(self) -> Tape:
        return self.tape(self.gradient_nodes)

    @built_once
    def value_and_gradient(self) -> Tape:
        return self.tape([self.node, *self.gradient_nodes])

    @built_once
    def hessian(self) -> SparseTape | None:
        """None if it is too large to be worth having."""
        limit = _HESSIAN_NODES + 10 * len(self.value)
        entries = symbolic.hessian(self.graph, self.gradient_nodes, limit)
        if entries is None:
            return None
        mirrored = {(j, i): node for (i, j), node in entries.items()}
        return self._sparse(entries | mirrored, self.variables)


class System(Functions):
    """Functions that are to be zero together."""

    @property
    def is_square(self) -> bool:
        return len(self.roots) == self.variables

    @built_once
    def unconstrained(self) -> "System":
        return System(self.constants, self.roots, self.variables) if self.constraints else self

    @built_once
    def cleared(self) -> "System | None":
        """The equations times their divisors, if they have any. Every root is one of these too."""
        if self.is_rolled:
            return None
        try:
            nodes = [numerator(self.graph, root) for root in self.roots]
        except symbolic.InputError:  # a constant grew too long
            return None
        return None if nodes == self.roots else System(self.constants, nodes, self.variables)

    @built_once
    def nested(self) -> Tape:
        """The roots' values, with their polynomial parts in Horner form."""
        return self.tape([nested(self.graph, root) for root in self.roots])

    @built_once
    def jacobian(self) -> SparseTape:
        rows = symbolic.jacobian(self.graph, self.nodes)
        entries = {(i, j): node for i, row in enumerate(rows) for j, node in row.items()}
        return self._sparse(entries, len(self.nodes))

    @built_once
    def mean_value(self) -> Tape:
        """Each root's mean-value form, from the boxes' offsets from their centres, and from the
        values at the centres stacked on the Jacobian's entries.
        """
        program, count = Program(), len(self.roots)
        starts, columns, outputs = (array.tolist() for array in self.jacobian.pattern)
        results = []
        for i in range(count):
            row = range(starts[i], starts[i + 1])
            slopes = [program.load(count + outputs[k], 1) for k in row]
            offsets = [program.load(columns[k]) for k in row]
            results.append(first_order(program, program.load(i, 1), slopes, offsets))
        return program.tape(results)
