"""`prove`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from symbolic import InputError
from symbolic.readers.comparisons import read_relations
from symbolic.readers.sympy_bridge import is_sympy, is_truth_value
from symbolic.text.names import PLACEHOLDER, index_names

from ..arithmetic.box import Box
from ..modelling.bounds import or_placeholder
from ..modelling.claims import Task, model_of, tasks_of, without_implied
from ..modelling.domains import check_domains
from ..modelling.loading import is_path, is_pyomo
from ..modelling.reading import Reader, title_of
from ..problem import Problem
from ..report.results import ProofResult
from ..search.engine.ledger import clock
from ..search.engine.loop import search
from ..search.goals.claim import Claim
from ..search.goals.messages import MARGIN, NEARLY_EQUAL
from ..search.model import Model
from ..search.results.stop import Reason, Status
from ..search.settings import Settings, Tolerance, Workers
from ..tactics.beside import Budget, with_tactics
from .certificates import certified, check_covered, read_destination
from .running import run, saver_for, with_lasting_stop

if TYPE_CHECKING:
    from ..checkpoint.saver import Saver

# The most boxes spent on finding out whether any point meets the hypotheses.
_VACUITY_BOXES = 500
_KEEP_CLEAR = "; try bounds or a hypothesis that keep clear of that place"
_AS_TEXT = ", in a claim given as text, since SymPy forgets the order"
_CUT_SHORT = "; exact reasoning used up its half of the time limit, so a longer one may help"
# The phrases that a message about constants does without.
_PLACES = rf" at every point| at the counterexample| (near|at) {PLACEHOLDER} = 0"


def prove(
    claim: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = None,
    equality_tolerance: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    precision: int | None = None,
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[ProofResult], object] | None = None,
    tree_limit: int | None = None,
    certificate: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_every: float | None = None,
) -> ProofResult:
    """Prove that an inequality is defined and true at every point of a box, or refute it.

    `claim` compares formulas by <, <=, > or >=, or is a chain such as "0 <= f <= 1", and may join
    those by `and` and `or`. It is text, a SymPy relation, or a Python function that returns one or
    more comparisons. The result is true only if its status is "proved". `constraints` are
    hypotheses: only the points that meet them count. A claim about constants, such as "pi < 22/7",
    needs no bounds.
    The other options are those of `minimize`.
    """
    settings = Settings.read(**locals())
    if is_path(claim) or is_pyomo(claim) or isinstance(claim, Problem):
        raise InputError("a model states no claim to prove; minimize bounds its objective")
    reader = Reader(or_placeholder(claim, bounds), args)
    names = reader.bounds.names
    if is_truth_value(claim) and PLACEHOLDER in names:
        raise InputError(
            f"SymPy has reduced the claim to {claim}; write it as text, or with evaluate=False"
        )
    if isinstance(claim, str):
        index_names(names)  # a name that no formula can hold is a slip, as for `minimize`
    relations = reader.read(read_relations, claim, args=reader.args)
    if any(relation.symbol == "==" for relation in relations):
        raise InputError("a claim must be an inequality; for a == b, try -1e-9 <= a - b <= 1e-9")
    reader.constrain(constraints, equality_tolerance)
    reader.heed_assumptions()
    check_domains(reader, claim, [relation.slack for relation in relations])

    if path := read_destination(certificate):
        check_covered(path, reader.model(relations[0].slack, ""), relations)
    start = clock()
    tasks = without_implied(reader, tasks_of(reader, relations), settings.time_limit / 2)
    if is_sympy(claim):
        tasks = [task._replace(advice=task.advice and task.advice + _AS_TEXT) for task in tasks]
    settings = settings.less(clock() - start, 0)
    title, saver = title_of(claim), None
    if checkpoint is not None:
        first = reader.model(tasks[0].relation.slack, title)
        saver = saver_for(
            checkpoint, path, settings, "prove", first, claim, claim=relations, tasks=tasks
        )
    result = settle(reader, title, tasks, settings, progress, saver)
    return certified(result, path, claim, settings, relations)


def settle(
    reader: Reader,
    title: str,
    tasks: Sequence[Task],
    settings: Settings,
    progress: bool,
    saver: "Saver | None",
) -> ProofResult:
    """Search for each task in turn. The saver may have the first few searches, half done."""
    results: list[ProofResult] = []
    is_met = not reader.constraints  # whether some point is known to meet the hypotheses
    settings, start, boxes = with_lasting_stop(settings), clock(), 0
    budget = Budget(settings.time_limit / 2, settings.box_limit)

    def left() -> Settings:
        return settings.less(clock() - start, boxes - (saver.before[1] if saver else 0))

    def covering(found: ProofResult, searches: list[ProofResult]) -> ProofResult:
        """With the boxes that any search has left. One that has not begun leaves every point."""

        def describe() -> tuple[list[Any], str]:
            if len(searches) < len(tasks):
                return [found._model.box(reader.region.outer)], found._description[1]
            return [box for other in searches for box in other.boxes], found._description[1]

        whole = replace(found, _describe=describe) if found.status is Status.UNKNOWN else found
        return _without_placeholder(whole)

    for task in tasks:
        if not (goal := saver.next_saved(left()) if saver else None):
            goal = _goal(model_of(reader, task, title), task.relation.symbol == ">", left())
        found = with_tactics(
            goal, budget, run, progress, saver, lambda so: covering(so, [*results, so])
        )
        results.append(_explained(found, task, budget.seconds <= 0))
        boxes += found.nit
        is_met |= goal.best.ends is not None
        is_late = not found.success and not left().time_limit
        if found.status is Status.REFUTED or found._was_stopped or is_late:
            break
    result = covering(_combined(results), results)
    if result.success and reader.labels:
        result = _under_hypotheses(result, reader, is_met, left())
    return result


def _without_placeholder(found: ProofResult) -> ProofResult:
    """A claim about constants holds or fails at the one point that has no coordinates."""
    if found.names != (PLACEHOLDER,):
        return found
    point = Box({}, found._model.region.outer[:, :0])

    def describe() -> tuple[list[Any], str]:
        message = re.sub(_PLACES, "", found._description[1])
        return [point] if found.status is Status.UNKNOWN else [], message

    counterexample = None if found.counterexample is None else point
    found = replace(found, counterexample=counterexample, exact_counterexample=None)
    return replace(found, names=(), _describe=describe)


def _under_hypotheses(
    proved: ProofResult, reader: Reader, is_met: bool, left: Settings
) -> ProofResult:
    """With a message that says if it is vacuous: a short search tries to prove -1 ≥ 0 as well."""
    message = "the claim is defined and true at every point that meets the hypotheses"
    if not is_met:
        limit = min(left.box_limit, _VACUITY_BOXES)
        short = replace(left, box_limit=limit, tree_limit=0, callback=None)
        absurd = reader.model(reader.graph.constant(-1), "")
        if search(_goal(absurd, False, short)).fields["status"] is Status.PROVED:
            message = "the claim is vacuous: no point within the bounds meets the hypotheses"
    return replace(proved, _describe=lambda: ([], message))


def _goal(model: Model, strict: bool, settings: Settings) -> Any:
    if settings.precision is None:
        return Claim(model, strict, settings)
    from ..search.precise.claim import PreciseClaim

    return PreciseClaim(model, strict, settings)


def _explained(found: ProofResult, task: Task, is_cut_short: bool) -> ProofResult:
    def describe() -> tuple[list[Any], str]:
        if found.status is Status.REFUTED:
            return [], f"{task.failure} at the counterexample{task.advice}"
        if found.status is Status.UNKNOWN:
            advice = task.advice if found._reason is Reason.OBSTACLE else ""
            advice += _CUT_SHORT * (is_cut_short and found._reason is Reason.OBSTACLE)
            cause = found._description[1]
            if task.failure.endswith("undefined"):
                cause = cause.replace(NEARLY_EQUAL, "").replace(MARGIN, _KEEP_CLEAR)
            return found.boxes, f"cannot settle {task.subject}: {cause}{advice}"
        return [], found._description[1]

    return replace(found, _describe=describe)


def _combined(results: list[ProofResult]) -> ProofResult:
    """The search that decides the status, with the costs of all."""
    order = [Status.REFUTED, Status.UNKNOWN, Status.PROVED]
    status = min((found.status for found in results), key=order.index)
    alike = [found for found in results if found.status is status]
    chosen = alike[-1 if status is Status.PROVED else 0]
    costs: dict[str, Any] = {
        key: sum(getattr(found, key) for found in results)
        for key in ("nfev", "njev", "nit", "open_boxes", "seconds")
    }
    return replace(chosen, _is_by_tactics=any(found._is_by_tactics for found in results), **costs)
