"""From a claim to the searches that settle it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import NamedTuple

from symbolic.cases import Case, alternatives, cases
from symbolic.domain import requirements
from symbolic.printing import abridged
from symbolic.relations import Relation

from ..extensions.forms.implication import follows
from ..extensions.tapes.formula import Formula
from ..extensions.tapes.lowering import Lowering
from ..extensions.tapes.program import Program
from ..search.model import Model
from .reading import Reader

_MOST_ALTERNATIVES = 16  # of all hypotheses together
_REORDER = (
    "; its option {} has no value there. Options are read from left to right, "
    "so if a later one holds there, write that one first"
)


class Task(NamedTuple):
    """That a relation holds wherever the hypotheses do, and `given` as well."""

    relation: Relation
    # For messages: what the search is about, what a counterexample shows, and what to add to that.
    subject: str
    failure: str
    advice: str = ""
    given: Sequence[Relation] = ()  # that the claim's other options fail
    hypotheses: Sequence[Relation] | None = None  # one alternative of the user's; None for all


def tasks_of(reader: Reader, relations: Sequence[Relation]) -> list[Task]:
    """That each comparison's formulas are defined, and then that it holds."""
    tasks = list(_tasks(reader, relations))
    return [task._replace(hypotheses=each) for each in _alternatives(reader) for task in tasks]


def model_of(reader: Reader, task: Task, title: str) -> Model[Formula]:
    given = len(reader.positions), _constraints(reader, task), reader.tolerance
    model = reader.model_of(Formula(reader.constants, task.relation.slack, *given), title)
    return replace(model, options=task.given)


def simplified(reader: Reader, task: Task) -> Task:
    """With nothing left for the search to do, if the relation follows from the hypotheses."""
    given = _constraints(reader, task), reader.tolerance, reader.region.outer
    return _settled(reader, task) if follows(reader.constants, task.relation, *given) else task


def _settled(reader: Reader, task: Task) -> Task:
    return task._replace(relation=Relation(reader.graph.constant(1), ">"), given=(), hypotheses=())


def _constraints(reader: Reader, task: Task) -> list[Relation]:
    own = reader.constraints if task.hypotheses is None else task.hypotheses
    return list(dict.fromkeys([*own, *task.given]))


def _alternatives(reader: Reader) -> list[tuple[Relation, ...] | None]:
    """The hypotheses, with an `or` or `!=` among them taken case by case."""
    choices, count = [], 1
    for relation in reader.constraints:
        found = alternatives(reader.graph, relation)
        if count * len(found) > _MOST_ALTERNATIVES:
            found = [(relation,)]
        for part in chain.from_iterable(found):
            reader.labels.setdefault(part, reader.labels[relation])
        choices.append(found)
        count *= len(found)
    whole = [tuple(chain.from_iterable(choice)) for choice in product(*choices)]
    return [None] if whole == [tuple(reader.constraints)] else [*whole]


def _tasks(reader: Reader, relations: Sequence[Relation]) -> Iterator[Task]:
    graph = reader.graph
    operation = Lowering(reader.constants, Program()).operation
    links = [cases(graph, relation) for relation in relations]
    # One evaluation usually settles all of them, and they may share most of their work.
    slacks = [case.relation.slack for link in links for case in link]
    are_defined = reader.on_region(slacks)[1].defined[0]
    is_empty = True
    for number, link in enumerate(links, 1):
        name = "the claim" if len(links) == 1 else f"comparison {number} of the claim"
        for case in link:
            slack = case.relation.slack
            if not are_defined:
                needs = requirements(graph, slack, lambda n: operation(n) == "pown")
                lowers, _ = reader.on_region([need.slack for need in needs])
                for need, lower in zip(needs, lowers, strict=True):
                    if not (lower > 0 or (lower == 0 and need.symbol == ">=")):
                        words = f"that {name} is defined", f"{name} is undefined"
                        yield Task(need, *words, _advice(reader, case), case.given)
            if case.required:
                is_empty = False
                yield Task(case.relation, name, f"{name} is false", given=case.given)
    if is_empty:
        yield Task(Relation(graph.constant(1), ">"), "the claim", "the claim is false")


def _advice(reader: Reader, case: Case) -> str:
    """For a point at which the case's comparison is undefined."""
    if case.required:
        return ""
    graph, (slack, symbol) = reader.graph, case.relation
    if graph.ops[slack] == "sub":
        sides = graph.right[slack], graph.left[slack]
    else:
        sides = graph.constant(0), slack
    option = graph.apply("lt" if symbol == ">" else "le", *sides)
    return _REORDER.format(abridged(graph, option, reader.bounds.names, 40))
