"""Read formulas, their bounds and their constraints into one graph."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

import symbolic
from symbolic import InputError
from symbolic.algebra.entropies import with_entropies
from symbolic.algebra.simplification import simplified
from symbolic.conditions import compare
from symbolic.errors import shorten
from symbolic.exact import Rational
from symbolic.operations import JUMPS, OPERATIONS, STEPS
from symbolic.readers.assumptions import check_signs
from symbolic.readers.constraints import caption, listed, numbered
from symbolic.readers.expression import Expression
from symbolic.relations import Relation
from symbolic.sums import LONG, each_row, is_rolled, slots_under, summed, unrolled
from symbolic.tracer.calls import Setting, within
from symbolic.tracer.paths import Box

from ..contractors.core.region import Region
from ..extensions.forms.redundancy import needed
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Formula, Functions
from ..extensions.tapes.lowering import Lowering
from ..extensions.tapes.program import Program
from ..extensions.tapes.regularity import Regularity
from ..extensions.tapes.table import Column, Table
from ..problem import Problem
from ..search.model import F, Model
from .bounds import read_bounds, region_of
from .crosscheck import crosscheck
from .domains import check_domains
from .loading import opened
from .rolling import may_stay_rolled
from .terms import Terms

T = TypeVar("T")

_CAPTIONS = 20
_JUMPS = frozenset(name for name, op in OPERATIONS.items() if op.smoothness in (JUMPS, STEPS))


class Reader:
    """Reads formulas in the variables of `bounds`. `args` go to Python functions, as in SciPy."""

    def __init__(self, bounds: Any, args: Any = ()) -> None:
        self.graph = symbolic.Graph()
        self.constants = Constants(self.graph)
        self.bounds = read_bounds(self.constants, bounds)
        self.positions = {name: i for i, name in enumerate(self.bounds.names)}
        self.args = args if isinstance(args, tuple) else (args,)
        self.constraints: list[Relation] = []
        self.tolerance: Rational = 0
        self.labels: dict[Relation, str] = {}
        self._captions: list[str] = []
        self.as_given: list[tuple[str | None, list[Relation]]] = []
        self._terms: dict[Table, Terms] = {}

    def formula(self, given: Any, excluded: float | None = None) -> int:
        """A function may return `excluded`, an infinity, to leave a point out."""
        return self.read(symbolic.read_formula, given, excluded, args=self.args)

    def objective(self, given: Any, excluded: float) -> int:
        """`formula`, but rolled if it is a function that only adds up its long arrays."""
        columns: dict[tuple[Any, bytes], Column] = {}
        tried = False

        def column(data: np.ndarray) -> Column:
            nonlocal tried
            tried = True
            if (key := (data.dtype, data.tobytes())) not in columns:
                columns[key] = Column(data)
            return columns[key]

        try:
            return self.read(symbolic.read_formula, given, excluded, column, args=self.args)
        except InputError:
            if not tried:
                raise
        return self.formula(given, excluded)

    def read(
        self,
        reader: Callable[..., T],
        given: Any,
        excluded: float | None = None,
        column: Callable[[np.ndarray], Column] | None = None,
        **options: Any,
    ) -> T:
        """Call a reader of `symbolic`, and check the functions that it traces on plain floats."""
        names, _, vector = self.bounds
        with within(setting := Setting(lambda: self.hull, excluded, self._always, column)):
            result = reader(self.graph, given, names, vector=vector, **options)
        if setting.traces:
            crosscheck(setting.traces, self.hull)
        return result

    def term(self, given: Any, table: Table) -> Expression:
        """A formula in the variables and the columns of `table`, whose names must differ.

        A function gets one row: the variables and then the columns, by name if its parameters
        have their names. The terms of one table share a graph, in which they can be combined:

            model, y = reader.term("a*exp(-k*t)", table), reader.term("y", table)
            residual = model.graph.apply("sub", model.node, y.node)
            square = replace(model, node=model.graph.apply("mul", residual, residual))
        """
        return self._terms_of(table).read(given)

    def rows(self, term: Any, table: Table) -> list[int]:
        """A node of the reader's graph for each row. It is slow for a long table."""
        return each_row(self.graph, self._rolled(term, table), len(table))

    def _rolled(self, term: Any, table: Table) -> int:
        return self._terms_of(table).rolled(self.graph, self.term(term, table).node)

    def sum_over(self, term: Any, table: Table, title: str = "", simplify: bool = True) -> Model:
        """For minimising the sum of a term over the rows. Call `constrain` before it.

            reader = Reader({"a": (0, 10), "k": (0, 5)})
            model = reader.sum_over("(a*exp(-k*t) - y)^2", Table({"t": times, "y": values}))

        `term` is what `term` takes or returns.
        """
        root = summed(self.graph, self._rolled(term, table), len(table))
        root = root if len(table) >= LONG else unrolled(self.graph, root)
        return self.checked(root, None, title or f"sum of {title_of(term)}", 1, simplify)

    def _terms_of(self, table: Table) -> Terms:
        if table not in self._terms:
            self._terms[table] = Terms(self.bounds.names, self.hull, table)
        return self._terms[table]

    def checked(self, root: int, given: Any, title: str, sign: int, simplify: bool) -> Model:
        """`model`, after the checks on an objective that was read from `given`."""
        if is_rolled(self.graph, root):
            if may_stay_rolled(self.constants, root, self.region.outer):
                self.heed_assumptions()
                check_domains(self, given, [root])
                return self.model(root, title, sign)
            root = unrolled(self.graph, root)
        self.heed_assumptions(root)
        check_domains(self, given, [root])
        simple = self.for_minimum(root) if simplify else root
        model = self.model(simple, title, sign)
        return model if simple == root else replace(model, written=root)

    def _always(self, condition: int) -> bool:
        """Within the bounds, and in every row of the data."""
        for node, found in slots_under(self.graph, [condition]).items():
            if not isinstance(found, Column):
                return False
            self._extents[self.graph.data[node]] = found.ends.min(), found.ends.max()
        return self._ranges.enclose(condition) == 1

    @cached_property
    def _extents(self) -> dict[int, Any]:
        return dict(enumerate(self.hull))

    @cached_property
    def _ranges(self) -> Constants:
        return Constants(self.graph, 53, self._extents)

    @cached_property
    def hull(self) -> Box:
        """Floats around each variable's bounds."""
        return self.region.outer.T.tolist()

    def extent(self, index: int) -> Sequence[Any]:
        return self.region.outer[:, index].tolist()

    def heed_assumptions(self, objective: int | None = None) -> None:
        """Call it once all is read. An end at 0 that a SymPy symbol cannot take is left out,
        unless there is an `objective`, and nothing jumps: its value there is then a limit.
        """
        names = tuple(self.bounds.names)
        if not (open_ends := check_signs(self.graph, names, self.extent)):
            return
        if objective is not None:
            nodes = [objective, *(slack for slack, _ in self.constraints)]
            if not any(self.graph.ops[node] in _JUMPS for node in self.graph.reachable(nodes)):
                return
        graph, zero = self.graph, self.graph.constant(0)
        tests = (compare(graph, sign, graph.variable(i), zero) for i, sign in open_ends.items())
        self.constrain([Expression(graph, test, names) for test in tests])

    def constrain(self, given: Any, equality_tolerance: Any = None) -> None:
        """Add constraints to the models to come, but for those that the bounds imply."""
        if equality_tolerance is not None:
            from ..search.settings import read_tolerance

            self.tolerance = read_tolerance("equality_tolerance", equality_tolerance, 0.0)
        given, earlier = listed(given), len(self._captions)
        relations = self.read(numbered, given)
        self._captions += map(caption, given)
        self.as_given += [(each if isinstance(each, str) else None, []) for each in given]
        for relation, number in relations.items():
            self.as_given[earlier + number - 1][1].append(relation)
            text = shorten(self._captions[earlier + number - 1])
            self.labels.setdefault(relation, f"constraint {earlier + number} ({text})")
        if relations:
            known = self.constants, self.tolerance, self.region.outer
            self.constraints += needed(*known, list(relations))

    def simplify(self, nodes: Sequence[int]) -> list[int]:
        """Nodes with the same values and domains within the bounds. Call it once all is checked.

        The constraints are simplified with them, while `as_given` stays as it was written.
        """
        slacks = [slack for slack, _ in self.constraints]
        found = simplified(self.graph, [*nodes, *slacks], self.hull, self._enclose)
        if found[len(nodes) :] != slacks:
            pairs = zip(self.constraints, found[len(nodes) :], strict=True)
            written = {old._replace(slack=slack): old for old, slack in pairs}
            self.labels |= {new: self.labels[old] for new, old in written.items()}
            known = self.constants, self.tolerance, self.region.outer
            self.constraints = needed(*known, list(written))
        return found[: len(nodes)]

    def for_minimum(self, root: int) -> int:
        """`simplify`, and then u·log(u) as one operation, which no user's formula has."""
        return with_entropies(self.graph, self.simplify([root])[0], self._enclose)

    def _enclose(self, nodes: Sequence[int]) -> list[list[float]]:
        values = Lowering(self.constants, program := Program()).values(nodes)
        return program.tape(values)(self.region.outer[:, :, None])[:, :, 0].T.tolist()

    def on_region(self, nodes: Sequence[int]) -> tuple[np.ndarray, Regularity]:
        """The nodes' lower bounds and their hazards, by one evaluation."""
        count = len(self.positions)
        swept = Functions(self.constants, nodes, count).value(self.region.outer[:, :, None])
        return swept[0, :-1, 0], Regularity(swept[:, -1].view(np.int64), count)

    @cached_property
    def region(self) -> Region:
        return region_of(self.constants, self.bounds)

    def model(self, root: int, title: str, sign: int = 1) -> Model[Formula]:
        """For minimising `sign` times a node."""
        root = root if sign > 0 else self.graph.apply("neg", root)
        count = len(self.positions)
        formula = Formula(self.constants, root, count, self.constraints, self.tolerance)
        return self.model_of(formula, title, sign)

    def model_of(self, functions: F, title: str, sign: int = 1) -> Model[F]:
        """The title gains a line for each of the first few constraints."""
        lines = [title, *(f"subject to {text}" for text in self._captions[:_CAPTIONS])]
        if len(self._captions) > _CAPTIONS:
            lines.append(f"and {len(self._captions) - _CAPTIONS:,} more")
        title, ends = "\n".join(lines), self.bounds.ends
        known: dict[str, Any] = {"labels": self.labels, "as_given": self.as_given}
        return Model(functions, self.region, self.positions, sign, title, ends, **known)


def unpack(objective: Any, bounds: Any) -> tuple[Any, Any]:
    """The objective and bounds of a call that may have been given a `Problem`."""
    if isinstance(objective, Problem):
        return objective.objective, objective.bounds if bounds is None else bounds
    return objective, bounds


def unconstrained(objective: Any, bounds: Any) -> tuple[Any, Any]:
    """`unpack`, for work on the whole box, which cannot heed constraints."""
    objective, bounds = opened(objective, bounds)
    if isinstance(objective, Problem) and objective.constraints:
        raise InputError(
            f"{objective.name or 'the problem'} has constraints, which one evaluation cannot heed; "
            "search for the range (enclose_range, or --atol), or give only its objective and bounds"
        )
    return unpack(objective, bounds)


def read_model(
    objective: Any,
    bounds: Any,
    args: Any = (),
    sign: int = 1,
    constraints: Any = None,
    equality_tolerance: Any = None,
    simplify: bool = False,
) -> Model:
    """`constraints` come on top of those of a `Problem`."""
    problem = objective if isinstance(objective, Problem) else Problem(objective, None)
    if problem.sense == "maximize" and sign > 0:
        raise InputError("this model's objective is to be maximised; use maximize")
    objective, bounds = unpack(objective, bounds)
    reader = Reader(bounds, args)
    root = reader.objective(objective, excluded=sign * np.inf)
    reader.constrain(problem.constraints, equality_tolerance)
    reader.constrain(constraints)
    return reader.checked(root, objective, title_of(problem), sign, simplify)


def title_of(given: Any) -> str:
    """A formula, or several on a line each, as the user wrote it. A function goes by its name."""
    if isinstance(given, Problem):
        from_file = given.name and isinstance(given.objective, Expression)
        return (f"{given.name}: " if from_file else "") + title_of(given.objective)
    if isinstance(given, list | tuple):
        return "\n".join(map(title_of, given))
    return str(getattr(given, "__name__", given) if callable(given) else given)
