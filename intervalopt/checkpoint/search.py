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
from ..search.engine.goal import Goal, Snapshot, Stage
from ..search.engine.state import State
from ..search.model import Model
from ..search.precise.goal import Start
from ..search.precise.state import float_ends
from ..search.record.statistics import RuleStatistics
from ..search.record.tree_log import TreeLog
from ..search.results.stop import Reason, Status, Stop, stalled
from ..search.settings import MIN_SEARCH_PRECISION, Settings
from .boxes import read_boxes, read_tree, write_boxes, write_tree
from .file import binary_text, count, field, packed, read_binary, read_table, write_member

# The most nodes of the plain search that are given up to let a structure rule try again.
_FEW_NODES = 2_000_000
# A file stores no reason, so a stall's is read from how its message begins.
_STALLS = {
    "it holds with equality, or nearly, on a continuum": Reason.CROWDED,
    "no feasible point could be proved": Reason.UNPROVED,
}


@dataclass
class Saved:
    """A search, its time so far, and how it ended if it has."""

    goal: Goal
    seconds: float
    stop: Stop | None = None


def write_search(archive: ZipFile, folder: str, saved: Saved) -> dict[str, Any]:
    goal, state = saved.goal, saved.goal.state
    learnt, upper = goal.snapshot(), goal.upper
    best, found, precise = learnt.best, learnt.counterexample, learnt.stage is not None
    write_boxes(archive, f"{folder}/open", state.cover(upper, aside=False), precise)
    for name, store in zip(("kept", "stuck"), state.stores, strict=True):
        parts = (nodes.take(nodes.lower <= upper) for nodes in store)
        write_boxes(archive, f"{folder}/{name}", parts, precise)
    write_member(archive, f"{folder}/history", [packed(state.history.rows)])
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
        "precise": learnt.stage and learnt.stage._asdict(),
        "witness": None if best.ends is None else _box_text(best.ends),
        "value": [binary_text(best.lower), binary_text(best.upper)],
        "width": None if learnt.width is None else binary_text(learnt.width),
        "waiting": bool(goal.phases and goal.phases.running),
        "structure": _allowed(goal.settings) if has_run else state.memory.get(_allowed),
        "zones": [_box_text(zone) for zone in learnt.zones],
        "counterexample": None if found is None else _box_text(found),
    }


def _allowed(settings: Settings) -> int:
    """The box limit of this leg, at which a structure rule hands over what it has."""
    return settings.box_limit - (settings.before[1] if settings.box_limit < sys.maxsize else 0)


def _shown_tree(state: State) -> Any:
    return getattr(state.tree, "earlier", None) or state.tree


def _box_text(ends: np.ndarray) -> list[str]:
    return [binary_text(end) for end in ends.flat]


def read_search(
    archive: ZipFile,
    folder: str,
    fields: Any,
    model: Model,
    settings: Settings,
    make: Callable[[Settings, Start | None], Goal],
    alike: bool,
) -> Saved:
    """`make` gives a new goal, which is precise if it has a start or the settings say so.

    Unless the tolerances are `alike` to the saved ones, the boxes set aside are open again.
    """
    seconds, outer = field(fields, "seconds", float), model.region.outer
    require(0 <= seconds < 1e12 and count(fields, "boxes") < 2**53, "the totals are out of range")
    settings, variables = settings.after(seconds, fields["boxes"]), outer.shape[1]
    learnt = _read_snapshot(fields, variables, alike)
    precise, after = learnt.stage is not None, learnt.stage and learnt.stage.after
    require((precise and after is None) == bool(settings.precision), "'precise' is wrong")
    start = None
    if after is not None:
        start = Start(State(outer, settings), outer[:, :, None], -math.inf, Witness(), after)
    goal = make(settings, start)
    state = goal.state
    state.frontier.pop(1, math.inf)  # the first box
    _read_accounts(archive, folder, fields, state)

    fresh_tree = TreeLog(state.tree.limit, state.tree.room)
    read_tree(archive, f"{folder}/tree", field(fields, "tree", dict), variables, _shown_tree(state))
    if start:
        state.tree.count, state.tree.nbytes = count(fields, "numbered"), start.state.tree.nbytes
    for name, store in zip(("open", "kept", "stuck"), (None, *state.stores), strict=True):
        for nodes in read_boxes(archive, f"{folder}/{name}", variables, precise):
            require((nodes.number < state.tree.count).all(), "a box is not in the tree")
            state.restore(nodes, store if alike else None, reopened=store is not None)
    goal.restore(learnt)
    _check_points(goal, learnt)
    require(not goal.keeps_best or goal.lower <= goal.upper, "no box is as low as the best point")

    stop = _read_stop(field(fields, "stop", list, None), goal) if alike else None
    allowed = state.memory[_allowed] = field(fields, "structure", int, None)
    if stop is None and goal.lower < math.inf:
        waits = field(fields, "waiting", bool) and len(state.frontier) + state.aside == 1
        may_do_more = allowed is not None and (not alike or _allowed(settings) > allowed)
        if waits or (may_do_more and state.tree.count <= _FEW_NODES):
            goal.start_over(fresh_tree, only_if_open=not waits)
    return Saved(goal, seconds, stop)


def _read_stop(given: Any, goal: Goal) -> Stop | None:
    """How the search ended, unless it was at a limit."""
    if given is None or given[:1] == [Status.LIMIT]:
        return None
    known = len(given) == 2 and given[0] in (*goal.verdicts, Status.STALLED)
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


def _read_snapshot(fields: Any, variables: int, alike: bool) -> Snapshot:
    stage, best, width = None, Witness(), None
    if (given := field(fields, "precise", dict, None)) is not None:
        after = field(given, "after", str, None)
        stage = Stage(count(given, "bits"), after, count(given, "patience"))
        require(MIN_SEARCH_PRECISION <= stage.bits <= MAX_PRECISION, "'bits' is wrong")
    precise = stage is not None

    def box(given: Any) -> np.ndarray:
        require(isinstance(given, list) and len(given) == 2 * variables, "a box is malformed")
        ends = np.array([read_binary(end, precise) for end in given]).reshape(2, variables)
        require((ends[0] <= ends[1]).all(), "a side is no interval")
        return ends

    if (witness := field(fields, "witness", list, None)) is not None:
        require(len(field(fields, "value", list)) == 2, "a stray witness")
        lower, upper = (read_binary(end, precise) for end in fields["value"])
        best = Witness(upper, lower, box(witness))
    if alike and (text := field(fields, "width", str, None)):
        require((width := read_binary(text, precise)) >= 0, "'width' is negative")
    found = field(fields, "counterexample", list, None)
    return Snapshot(
        best=best,
        width=width,
        zones=[box(zone) for zone in field(fields, "zones", list)],
        counterexample=None if found is None else box(found),
        stage=stage,
    )


def _check_points(goal: Goal, saved: Snapshot) -> None:
    """Those that the goal has taken from the snapshot."""
    taken = goal.snapshot()
    if (ends := saved.best.ends) is not None:
        require(taken.best.ends is not None, "a stray witness")
        _check_witness(goal.model, float_ends(ends) if saved.stage else ends, saved.best.upper)
    if taken.counterexample is not None:
        _check_witness(goal.model, taken.counterexample, 0.0)


def _check_witness(model: Model, ends: np.ndarray, upper: Any) -> None:
    """Refuse a box that one evaluation shows to hold no feasible point as low as `upper`."""
    formula, outer, box = model.formula, model.region.outer, ends[:, :, None].copy()
    holds = (ends[0] <= outer[1]).all() and (ends[1] >= outer[0]).all()
    holds = holds and float(formula.value(box)[0, 0, 0]) <= upper
    if holds and formula.constraints:
        (lo, hi), (least, most) = formula.slacks.value(box)[:, :-1, 0], formula.slack_ranges.T
        holds = ((hi >= least) & (lo <= most)).all()
    require(holds, "its best point is infeasible, or worse than it says")
