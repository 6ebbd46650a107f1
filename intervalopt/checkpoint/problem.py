"""The problem in a checkpoint, as plain exact data: a table of nodes, and indices into it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from symbolic.graph import Graph
from symbolic.readers.expression import Expression
from symbolic.relations import Relation
from symbolic.sums import has_columns, is_rolled

from ..extensions.tapes.formula import Formula, System
from ..extensions.tapes.table import Column
from ..fitting.losses import Fit
from ..modelling.claims import Task
from ..modelling.presolve import without
from ..modelling.reading import Reader
from ..report.run_checks import require
from ..search.model import Model
from .file import field, rational_text, read_rational
from .fits import describe_fit, rebuild_fit
from .nodes import build, cells_of, read_column, table_of

KINDS = ("minimize", "maximize", "roots", "prove")


class Stated(NamedTuple):
    kind: str
    model: Model  # of the first search
    text: str | None  # the formula or claim, if it was given as text
    # Of a claim: its comparisons, and its searches.
    claim: Sequence[Relation] = ()
    tasks: Sequence[Task] = ()
    fit: Fit | None = None


def describe(problem: Stated) -> dict[str, Any]:
    model, stated = problem.model, problem.model.stated
    graph, formula = model.formula.graph, stated.formula
    variables, values = model.defined[:2] if model.defined else ([], None)
    definitions = values.roots if values else []
    relations = [
        *formula.constraints,
        *model.formula.constraints,
        *stated.labels,
        *problem.claim,
        *(each for t in problem.tasks for each in (t.relation, *t.given, *(t.hypotheses or ()))),
        *(relation for _, links in stated.as_given for relation in links),
    ]
    pairs = [*stated.bounds, *(problem.fit.model.bounds if problem.fit else ())]
    ends = [end for pair in pairs for end in pair if not isinstance(end, float)]
    written = [] if stated.written is None else [stated.written]
    roots = [*formula.nodes, *model.formula.nodes, *definitions, *ends, *written]
    columns: dict[Column, int] = {}
    table, place = table_of(graph, [*roots, *(relation.slack for relation in relations)], columns)
    fit = problem.fit and describe_fit(problem.fit, place, columns)

    def links(given: Sequence[Relation]) -> list[Any]:
        return [[place[slack], symbol] for slack, symbol in given]

    def task(each: Task) -> list[Any]:
        words = each.subject, each.failure, each.advice
        hypotheses = None if each.hypotheses is None else links(each.hypotheses)
        return [*links([each.relation]), *words, links(each.given), hypotheses]

    reduced = model.defined and {
        "root": place[model.formula.nodes[0]],
        "constraints": links(model.formula.constraints),
        "definitions": [[i, place[node]] for i, node in zip(variables, definitions, strict=True)],
    }
    return {
        "kind": problem.kind,
        "title": stated.title,
        "text": problem.text,
        "names": list(stated.positions),
        "nodes": table,
        "columns": list(map(cells_of, columns)),
        "fit": fit,
        "bounds": [
            [None if isinstance(end, float) else place[end] for end in pair]
            for pair in stated.bounds
        ],
        "roots": [place[root] for root in formula.nodes],
        "written": place[written[0]] if written else None,
        "constraints": links(formula.constraints),
        "equality_tolerance": rational_text(formula.tolerance),
        "labels": [[*links([relation]), text] for relation, text in stated.labels.items()],
        "as_given": [[text, links(given)] for text, given in stated.as_given],
        "reduced": reduced,
        "claim": links(problem.claim),
        "tasks": [task(each) for each in problem.tasks],
    }


def rebuild(fields: Any, version: int) -> tuple[Stated, Reader]:
    """The reader has the bounds and the constraints, for the other models of a claim."""
    kind, names = field(fields, "kind", str), field(fields, "names", list)
    require(kind in KINDS, "it is of an unknown kind")
    require(all(isinstance(name, str) for name in names), "a name is not text")
    table, pairs = field(fields, "nodes", list), _rows(fields, "bounds", object, object)
    require(len(set(names)) == len(names) == len(pairs), "the names do not match the bounds")

    columns = list(map(read_column, field(fields, "columns", list) if version > 2 else ()))

    def node(index: Any, may_have_sums: bool = False) -> int:
        require(type(index) is int and 0 <= index < len(nodes), "a node is out of range")
        require(graph.ops[nodes[index]] != "when", "a branch stands alone")
        is_misplaced = has_columns if may_have_sums else is_rolled
        require(not is_misplaced(graph, nodes[index]), "a column or a sum is out of place")
        return nodes[index]

    def relation(link: Any) -> Relation:
        is_pair = isinstance(link, list) and len(link) == 2
        require(is_pair and link[1] in (">", ">=", "=="), "a relation is malformed")
        return Relation(node(link[0]), link[1])

    def relations(owner: Any, key: str) -> list[Relation]:
        return [relation(link) for link in field(owner, key, list)]

    def task(link: Any, a: str, b: str, advice: str = "", given: Any = (), own: Any = None) -> Task:
        hypotheses = None if own is None else [relation(each) for each in own]
        return Task(relation(link), a, b, advice, [relation(each) for each in given], hypotheses)

    def bound(index: Any) -> Expression | None:
        return None if index is None else Expression(graph, node(index), tuple_of_names)

    # The reader makes its own graph, and checks the bounds as it does a user's.
    nodes, tuple_of_names = build(graph := Graph(), table, len(names), columns), tuple(names)
    reader = Reader({x: (bound(lo), bound(hi)) for x, (lo, hi) in zip(names, pairs, strict=True)})
    nodes = build(graph := reader.graph, table, len(names), columns)
    reader.constraints = relations(fields, "constraints")
    reader.tolerance = read_rational(field(fields, "equality_tolerance", str))
    require(0 <= reader.tolerance < 2**1024, "the equality tolerance is out of range")
    reader.labels = {relation(link): text for link, text in _rows(fields, "labels", list, str)}
    reader.as_given = [
        (text, [relation(link) for link in links])
        for text, links in _rows(fields, "as_given", str | None, list)
    ]
    roots = [node(index, kind in KINDS[:2]) for index in field(fields, "roots", list)]
    require(len(roots) == 1 or (roots and kind == "roots"), "the number of formulas is wrong")
    given = len(names), reader.constraints, reader.tolerance
    functions = (
        System(reader.constants, roots, *given)
        if kind == "roots"
        else Formula(reader.constants, roots[0], *given)
    )
    model: Model = reader.model_of(functions, field(fields, "title", str))
    written = None if fields.get("written") is None else node(fields["written"])
    model = replace(model, sign=-1 if kind == "maximize" else 1, written=written)
    if (reduced := field(fields, "reduced", dict, None)) is not None:
        definitions = {i: node(value) for i, value in _rows(reduced, "definitions", int, int)}
        known = definitions and all(0 <= i < len(names) for i in definitions)
        require(known and kind in KINDS[:2], "the defined variables are wrong")
        root = node(field(reduced, "root", int))
        model = without(model, root, relations(reduced, "constraints"), definitions)
    since_version_2 = (str, list, list | None) if version > 1 else ()
    tasks = [task(*row) for row in _rows(fields, "tasks", list, str, str, *since_version_2)]
    claim = relations(fields, "claim")
    require(bool(tasks) == bool(claim) == (kind == "prove"), "the claim is wrong")
    fit = None
    if version > 2 and (of_fit := field(fields, "fit", dict, None)) is not None:
        require(kind == "minimize", "a fit is no minimisation")
        fit = rebuild_fit(of_fit, model.stated, columns, bound)
    return Stated(kind, model, field(fields, "text", str, None), claim, tasks, fit), reader


def _rows(owner: Any, key: str, *kinds: Any) -> list[list[Any]]:
    rows = field(owner, key, list)
    for row in rows:
        fits = isinstance(row, list) and len(row) == len(kinds)
        require(fits and all(map(isinstance, row, kinds)), f"{key!r} is malformed")
    return rows
