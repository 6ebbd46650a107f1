"""One search in a checkpoint: its boxes, its best point and its accounts.

The boxes and the witness are all that truth rests on. What the rules have learnt is left out.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any
from zipfile import ZipFile

import numpy as np

from ..arithmetic.multiprecision.context import MAX_PRECISION
from ..contractors.core.witness import Witness
from ..report.run_checks import RULE_FIELDS, require
from ..search.engine.state import State
from ..search.goals.claim import Claim
from ..search.goals.minimum import Minimum
from ..search.model import Model
from ..search.precise.goal import PreciseGoal, Start
from ..search.precise.state import float_ends
from ..search.record.statistics import RuleStatistics
from ..search.record.tree_log import TreeLog
from ..search.results.stop import Reason, Status, Stop, stalled
from ..search.settings import MIN_SEARCH_PRECISION, Settings
from .boxes import read_boxes, read_tree, write_boxes, write_tree
from .file import binary_text, count, field, packed, read_binary, read_table, write_member

# The most nodes of the plain search that are given up to let a structure rule try again.
_FEW_NODES = 2_000_000
# Version 1 stores no reason, so a stall's is read from how its message begins.
_STALLS = {
    "it holds with equality, or nearly, on a continuum": Reason.CROWDED,
    "no feasible point could be proved": Reason.UNPROVED,
}


@dataclass
class Saved:
    """A search, its time so far, and how it ended if it has."""

    goal: Any
    seconds: float
    stop: Stop | None = None


def write(archive: ZipFile, folder: str, saved: Saved) -> dict[str, Any]:
    goal, state = saved.goal, saved.goal.state
    precise, upper, stage = isinstance(goal, PreciseGoal), goal.upper, None
    write_boxes(archive, f"{folder}/open", state.cover(upper, aside=False), precise)
    for name, store in zip(("kept", "stuck"), state.stores, strict=True):
        parts = (nodes.take(nodes.lower <= upper) for nodes in store)
        write_boxes(archive, f"{folder}/{name}", parts, precise)
    write_member(archive, f"{folder}/history", [packed(state.history.rows)])
    if precise:
        stage = {"bits": goal.bits, "after": goal.stalled_by, "patience": goal.patience}
    best, narrowing = getattr(goal, "best", Witness()), getattr(goal, "_narrowing", None)
    found = getattr(goal, "counterexample", None)
    has_run = goal.phases and goal.phases.has_run
    return {
        "stop": saved.stop and [saved.stop.status, saved.stop.message],
        "seconds": float(saved.seconds),
        "boxes": state.processed,
        "rounds": state.rounds,
        "numbered": state.tree.count,
        "evaluations": state.evaluations,
        "statistics": {rule: asdict(entry) for rule, entry in state.counted(upper).items()},
        "stride": state.history.stride,
        "tree": write_tree(archive, f"{folder}/tree", _shown_tree(state)),
        "precise": stage,
        "witness": None if best.ends is None else _box_text(best.ends),
        "value": [binary_text(best.lower), binary_text(best.upper)],
        "width": narrowing and binary_text(narrowing.width),
        "waiting": bool(goal.phases and goal.phases.running),
        "structure": _allowed(goal.settings) if has_run else state.memory.get(_allowed),
        "zones": [_box_text(zone) for zone in getattr(goal, "zones", ())],
        "counterexample": None if found is None else _box_text(found),
    }


def _allowed(settings: Settings) -> int:
    """The box limit of this leg, at which a structure rule hands over what it has."""
    return settings.box_limit - (settings.before[1] if settings.box_limit < sys.maxsize else 0)


def _shown_tree(state: State) -> Any:
    return getattr(state.tree, "earlier", None) or state.tree


def _box_text(ends: np.ndarray) -> list[str]:
    return [binary_text(end) for end in ends.flat]


def read(
    archive: ZipFile,
    folder: str,
    fields: Any,
    model: Model,
    settings: Settings,
    make: Callable[[Settings, Start | None], Any],
    alike: bool,
) -> Saved:
    """`make` gives a new goal, which is precise if it has a start or the settings say so.

    Unless the tolerances are `alike` to the saved ones, the boxes set aside are open again.
    """
    seconds, stage = field(fields, "seconds", float), field(fields, "precise", dict, None)
    require(0 <= seconds < 1e12 and count(fields, "boxes") < 2**53, "the totals are out of range")
    settings, outer = settings.after(seconds, fields["boxes"]), model.region.outer
    after = None if stage is None else field(stage, "after", str, None)
    require((stage is not None and after is None) == bool(settings.precision), "'precise' is wrong")
    start = None
    if after is not None:
        start = Start(State(outer, settings), outer[:, :, None], -math.inf, Witness(), after)
    goal, precise = make(settings, start), stage is not None
    state, variables = goal.state, outer.shape[1]
    state.frontier.pop(1, math.inf)  # the first box
    if precise:
        require(MIN_SEARCH_PRECISION <= count(stage, "bits") <= MAX_PRECISION, "'bits' is wrong")
        goal.go_on_at(stage["bits"], count(stage, "patience"))
    _read_accounts(archive, folder, fields, state)
    _read_points(fields, goal, precise)

    fresh_tree = TreeLog(state.tree.limit, state.tree.room)
    read_tree(archive, f"{folder}/tree", field(fields, "tree", dict), variables, _shown_tree(state))
    if start:
        state.tree.count, state.tree.nbytes = count(fields, "numbered"), start.state.tree.nbytes
    for name, store in zip(("open", "kept", "stuck"), (None, *state.stores), strict=True):
        for nodes in read_boxes(archive, f"{folder}/{name}", variables, precise):
            require((nodes.number < state.tree.count).all(), "a box is not in the tree")
            state.restore(nodes, store if alike else None, reopened=store is not None)
    if hasattr(goal, "best"):
        goal.lower = min(state.frontier.lowest, state.floor)
        is_claim = hasattr(goal, "strict")
        require(is_claim or goal.lower <= goal.upper, "no box is as low as the best point")
    if alike and (width := field(fields, "width", str, None)) and getattr(goal, "_narrowing", None):
        require(read_binary(width, precise) >= 0, "'width' is negative")
        goal._narrowing.width = read_binary(width, precise)

    stop = _read_stop(field(fields, "stop", list, None), goal) if alike else None
    allowed = state.memory[_allowed] = field(fields, "structure", int, None)
    is_free = isinstance(goal, Minimum) and not model.formula.constraints
    if is_free and stop is None and goal.lower < math.inf:
        waits = field(fields, "waiting", bool) and len(state.frontier) + state.aside == 1
        may_do_more = allowed is not None and (not alike or _allowed(settings) > allowed)
        is_open = goal.lower < goal.threshold(goal.upper)
        if waits or (may_do_more and is_open and state.tree.count <= _FEW_NODES):
            _restart(goal, fresh_tree)
    return Saved(goal, seconds, stop)


def _restart(goal: Minimum, tree: TreeLog) -> None:
    """Go back to the whole region, for the structure rules, which start only there and only while
    the gap is open. The least of the boxes' lower bounds holds for all of it.
    """
    goal.lower = min(goal.lower, math.nextafter(goal.threshold(goal.upper), -math.inf))
    goal.state.begin_again(goal.lower, tree)


def _read_stop(given: Any, goal: Any) -> Stop | None:
    """How the search ended, unless it was at a limit."""
    if given is None or given[:1] == [Status.LIMIT]:
        return None
    is_claim = hasattr(goal, "strict")
    ends = (Status.PROVED, Status.REFUTED) if is_claim else (Status.CERTIFIED, Status.INFEASIBLE)
    known = len(given) == 2 and given[0] in (*ends, Status.STALLED)
    require(known and isinstance(given[1], str), "'stop' is wrong")
    status, message = Status(given[0]), given[1]
    if status is not Status.STALLED:
        return Stop(status, Reason.SETTLED, message)
    reasons = (reason for start, reason in _STALLS.items() if message.startswith(start))
    return stalled(message, next(reasons, Reason.OBSTACLE))


def _read_accounts(archive: ZipFile, folder: str, fields: Any, state: State) -> None:
    state.processed, state.rounds = count(fields, "boxes"), count(fields, "rounds")
    evaluations = field(fields, "evaluations", dict)
    state.evaluations.update({kind: count(evaluations, kind) for kind in evaluations})
    for rule, entry in field(fields, "statistics", dict).items():
        known = {key: field(entry, key, int, float) for key in RULE_FIELDS}
        require(all(RULE_FIELDS[key](known[key]) for key in known), "the statistics are wrong")
        state.statistics[rule] = RuleStatistics(**known)
    rows = read_table(archive, f"{folder}/history", 5)
    in_range = (rows[:, :3] >= 0) & (rows[:, :3] < 2**53)
    require(in_range.all() and count(fields, "stride"), "the history is wrong")
    state.history.rows, state.history.stride = list(map(tuple, rows.tolist())), fields["stride"]


def _read_points(fields: Any, goal: Any, precise: bool) -> None:
    variables = len(goal.model.positions)

    def box(given: Any) -> np.ndarray:
        require(isinstance(given, list) and len(given) == 2 * variables, "a box is malformed")
        ends = np.array([read_binary(end, precise) for end in given]).reshape(2, variables)
        require((ends[0] <= ends[1]).all(), "a side is no interval")
        return ends

    if (witness := field(fields, "witness", list, None)) is not None:
        require(hasattr(goal, "best") and len(field(fields, "value", list)) == 2, "a stray witness")
        lower, upper = (read_binary(end, precise) for end in fields["value"])
        goal.best = Witness(upper, lower, ends := box(witness))
        _check_witness(goal.model, float_ends(ends) if precise else ends, upper)
    if isinstance(goal, Claim):
        goal.zones = [box(zone) for zone in field(fields, "zones", list)]
        if (found := field(fields, "counterexample", list, None)) is not None:
            goal.counterexample = box(found)
            _check_witness(goal.model, goal.counterexample, 0.0)


def _check_witness(model: Model, ends: np.ndarray, upper: Any) -> None:
    """Refuse a box that one evaluation shows to hold no feasible point as low as `upper`."""
    formula, outer, box = model.formula, model.region.outer, ends[:, :, None].copy()
    holds = (ends[0] <= outer[1]).all() and (ends[1] >= outer[0]).all()
    holds = holds and float(formula.value(box)[0, 0, 0]) <= upper
    if holds and formula.constraints:
        (lo, hi), (least, most) = formula.slacks.value(box)[:, :-1, 0], formula.slack_ranges.T
        holds = ((hi >= least) & (lo <= most)).all()
    require(holds, "its best point is infeasible, or worse than it says")
