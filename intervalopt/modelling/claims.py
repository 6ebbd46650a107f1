"""From a claim to the searches that settle it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from symbolic.cases import Case, alternatives, cases
from symbolic.domain import requirements, sufficient
from symbolic.graph import Graph
from symbolic.printing import abridged
from symbolic.relations import Relation, denied
from symbolic.structure.tree_decomposition import summands

from ..extensions.forms.implication import follows
from ..extensions.forms.subdivision import holding
from ..extensions.tapes.formula import Formula, Functions
from ..extensions.tapes.lowering import Lowering
from ..extensions.tapes.program import Program
from ..extensions.tapes.regularity import Regularity
from ..extensions.taylor.choice import is_intricate
from ..search.engine.alarm import at_most
from ..search.model import Model
from .reading import Reader

_MOST_ALTERNATIVES = 16  # of all hypotheses together
_SHORT = 20  # nodes
_MOST_DENIED = 8  # options that are tried as the sum of the hypotheses
_REORDER = (
    ". This concerns option {}. Options are read from left to right, "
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
    slacks = reader.simplify([slack for slack, _ in relations])
    simple = [Relation(slack, symbol) for slack, (_, symbol) in zip(slacks, relations, strict=True)]
    tasks = list(_tasks(reader, simple))
    return [task._replace(hypotheses=each) for each in _alternatives(reader) for task in tasks]


def model_of(reader: Reader, task: Task, title: str) -> Model[Formula]:
    given = len(reader.positions), _constraints(reader, task), reader.tolerance
    model = reader.model_of(Formula(reader.constants, task.relation.slack, *given), title)
    return replace(model, options=task.given)


def without_implied(reader: Reader, tasks: list[Task], seconds: float) -> list[Task]:
    """Leave out those that their hypotheses add up to, but return one task at least."""
    implied = set()
    if likely := [k for k, task in enumerate(tasks) if reader.constraints or task.given]:
        with at_most(seconds):
            for k in likely:
                if _is_implied(reader, tasks[k]):
                    implied.add(k)
    true = Task(Relation(reader.graph.constant(1), ">"), "the claim", "the claim is false")
    return [task for k, task in enumerate(tasks) if k not in implied] or [true]


def _is_implied(reader: Reader, task: Task) -> bool:
    graph, given = reader.graph, _constraints(reader, task)
    slack, symbol = task.relation
    # Each of these implies the task: the denial of a hypothesis does so by a contradiction.
    enough = [task.relation, _sufficient(reader, task.relation)]
    if graph.ops[slack] == "abs":
        enough.append(Relation(graph.apply("neg", graph.left[slack]), symbol))
    enough += [denied(graph, each) for each in task.given[:_MOST_DENIED]]
    known = reader.tolerance, reader.region.outer
    return any(
        follows(reader.constants, relation, others, *known)
        for relation in dict.fromkeys(enough)
        if (others := _useful(reader, relation, given))
    )


def _useful(reader: Reader, relation: Relation, given: list[Relation]) -> list[Relation]:
    """Long options seldom add up without a term in common, and it is slow to find that out."""
    graph = reader.graph
    others = [each for each in given if each != denied(graph, relation)]
    if reader.constraints or len(graph.reachable([relation.slack])) <= _SHORT:
        return others
    terms = {term for term in summands(graph, relation.slack) if graph.varies[term]}
    return others if any(terms & set(summands(graph, slack)) for slack, _ in others) else []


def _sufficient(reader: Reader, need: Relation) -> Relation:
    graph, least = reader.graph, reader.region.outer[0]

    def is_positive(node: int) -> bool:
        op, data = graph.ops[node], graph.data[node]
        return bool((op == "const" and data > 0) or (op == "var" and least[data] > 0))

    return sufficient(graph, need, is_positive)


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
    assumed = set(reader.constraints)
    links = [[] if each in assumed else cases(reader.graph, each) for each in relations]
    needs = _needs(reader, [case.relation.slack for link in links for case in link])
    asked: dict[Relation, list[set[Relation]]] = {}  # with the options that were to fail
    for number, link in enumerate(links, 1):
        name = "the claim" if len(links) == 1 else f"comparison {number} of the claim"
        for place, case in enumerate(link):
            given = set(case.given)
            for need in needs.get(case.relation.slack, ()):
                before = asked.setdefault(need, []) + asked.get(need._replace(symbol=">"), [])
                if not any(other <= given for other in before):
                    asked[need].append(given)
                    words = f"that {name} is defined", f"{name} is undefined"
                    yield Task(need, *words, _advice(reader, link, place), case.given)
            if case.required:
                relation, rest = _arranged(reader.graph, case)
                yield Task(relation, name, f"{name} is false", given=rest)


def _needs(reader: Reader, formulas: list[int]) -> dict[int, list[Relation]]:
    """What each formula needs to be defined, but for what is quickly proved within the bounds."""
    # One evaluation usually settles all of them, and they may share most of their work.
    graph, box, count = reader.graph, reader.region.outer, len(reader.positions)
    functions = Functions(reader.constants, formulas, count)
    if Regularity(functions.value(box[:, :, None])[:, -1].view(np.int64), count).defined[0]:
        return {}
    operation = Lowering(reader.constants, Program()).operation
    needs = {
        formula: requirements(graph, formula, lambda n: operation(n) == "pown")
        for formula in dict.fromkeys(formulas)
    }
    # Few and short inequalities usually suffice for all needs.
    every = chain.from_iterable(needs.values())
    simple = {need: _sufficient(reader, need)._replace(symbol=">") for need in every}
    by_models = is_intricate(functions)
    found = set(holding(functions, box, list(dict.fromkeys(simple.values())), by_models))
    proved = {need for need, other in simple.items() if other in found}
    if rest := [need for need, other in simple.items() if need not in proved and need != other]:
        proved.update(holding(functions, box, rest, by_models))
    return {key: [need for need in own if need not in proved] for key, own in needs.items()}


def _arranged(graph: Graph, case: Case) -> tuple[Relation, Sequence[Relation]]:
    """An equivalent relation and hypotheses, where all are defined: any option must hold if the
    others fail. The search has more rules for its formula than for its hypotheses, so it gets the
    longest. For `a != b` it gets `abs(a - b) > 0`.
    """
    relation, given = case.relation, list(case.given)
    if relation.symbol == ">" and (weak := relation._replace(symbol=">=")) in given:
        given.remove(weak)
        relation = Relation(graph.apply("abs", relation.slack), ">")
    sizes = [len(graph.reachable([slack])) for slack, _ in [relation, *given]] if given else [0]
    if longest := sizes.index(max(sizes)):
        relation, given[longest - 1] = denied(graph, given[longest - 1]), denied(graph, relation)
    return relation, given


def _advice(reader: Reader, link: list[Case], place: int) -> str:
    """For a point where one case's comparison is undefined, or may be."""
    if (case := link[place]).required:
        return ""
    graph, (slack, symbol) = reader.graph, case.relation
    if graph.ops[slack] == "sub":
        sides = graph.right[slack], graph.left[slack]
    else:
        sides = graph.constant(0), slack
    option = graph.apply("lt" if symbol == ">" else "le", *sides)
    text = abridged(graph, option, reader.bounds.names, 40)
    is_plain_or = all(len(each.given) == k for k, each in enumerate(link))
    return _REORDER.format(place + 1 if is_plain_or and text.endswith("...") else text)
