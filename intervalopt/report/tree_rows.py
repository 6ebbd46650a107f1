"""A tree's nodes and edges with their attributes as text, for every format of export."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arithmetic.decimals import directed_decimals
from ..search.record.tree_columns import Trace
from .saved import SavedRun

# Rounding to 18 digits moves a float by under 1e-17 of itself, and half the way to a neighbour is
# at least 2^-54 of it. So the decimal is a true bound, and also reads back as the same float.
_DIGITS = 18
_ENDS_AT_ONCE = 2**17
_MARKUP = {ord(mark): f"\\u{ord(mark):04x}" for mark in "<>&\x7f"}

# Each attribute's type in GraphML, or "json" for one that is not a scalar.
NODE_ATTRIBUTES = {
    **dict.fromkeys(("fate", "gap"), "string"),
    **dict.fromkeys(("depth", "order"), "long"),
    **dict.fromkeys(("lower", "upper", "best"), "double"),
    "cut": "boolean",
    **dict.fromkeys(("box", "contracted", "narrowings"), "json"),
}


@dataclass(frozen=True)
class Spelling:
    """How a format writes a string, and infinity (`{}` stands for its sign)."""

    string: Callable[[str], str]
    infinity: str


def json_string(text: str) -> str:
    """A JSON string that needs no escaping in XML, and in DOT only that of its outer quotes."""
    inner = json.dumps(text)[1:-1].replace("\\\\", "\\u005c").replace('\\"', "\\u0022")
    return f'"{inner.translate(_MARKUP)}"'


JSON = Spelling(json_string, '"{}inf"')


def nodes(run: SavedRun, spelling: Spelling) -> Iterator[tuple[str | None, ...]]:
    """Each node's attributes, in the order of NODE_ATTRIBUTES."""
    trace = run.trace
    labels = [*map(spelling.string, trace.labels), None]
    keys, rules = _keys(trace), list(map(json_string, trace.labels))
    best_is_upper = run.answer.get("sense") != "maximize"
    for part in _parts(trace):
        boxes = list(map(_box, _sides(keys, trace.box[:, :, part])))
        contracted = boxes.copy()
        narrowings: list[list[str]] = [[] for _ in boxes]
        steps = slice(*trace.step_node.searchsorted([part.start, part.stop]))
        for node, rule, sides in zip(
            (trace.step_node[steps] - part.start).tolist(),
            trace.step_rule[steps].tolist(),
            _sides(keys, trace.step_box[:, :, steps]),
            strict=True,
        ):
            contracted[node] = _box(sides)
            narrowings[node].append(f"[{rules[rule]},{contracted[node]}]")
        yield from zip(
            [labels[fate] for fate in trace.fate[part].tolist()],
            [labels[rule] for rule in trace.gap[part].tolist()],
            map(str, trace.depth[part].tolist()),
            [None if order < 0 else str(order) for order in trace.order[part].tolist()],
            _decimals(trace.lower[part], False, spelling).tolist(),
            _decimals(trace.upper[part], True, spelling).tolist(),
            _decimals(trace.best[part], best_is_upper, spelling).tolist(),
            ["true" if cut else "false" for cut in trace.cut[part].tolist()],
            boxes,
            contracted,
            [f"[{','.join(each)}]" for each in narrowings],
            strict=True,
        )


def edges(trace: Trace) -> Iterator[tuple[int, int, str]]:
    """Each parent and child, and the child's side of every variable that was divided."""
    keys = _keys(trace)
    for part in _parts(trace, first=1):
        parents, boxes = trace.parent[part], trace.box[:, :, part]
        divided = (boxes != trace.contracted[:, :, parents]).any(axis=0).T.tolist()
        rows = zip(parents.tolist(), _sides(keys, boxes), divided, strict=True)
        for child, (parent, sides, chosen) in enumerate(rows, part.start):
            yield parent, child, _box([s for s, yes in zip(sides, chosen, strict=True) if yes])


def _parts(trace: Trace, first: int = 0) -> Iterator[slice]:
    """Runs of nodes, so that the text of a large tree is never all in memory."""
    size = max(_ENDS_AT_ONCE // len(trace.names), 1)
    return (slice(start, start + size) for start in range(first, len(trace), size))


def _keys(trace: Trace) -> np.ndarray:
    return np.array([f"{json_string(name)}:[" for name in trace.names], dtype=object)[:, None]


def _sides(keys: np.ndarray, ends: np.ndarray) -> list[list[str]]:
    """For each box, "name":[lo,hi] for each variable."""
    lo, hi = _decimals(ends[0], False, JSON), _decimals(ends[1], True, JSON)
    return (keys + lo + "," + hi + "]").T.tolist()


def _box(sides: list[str]) -> str:
    return "{" + ",".join(sides) + "}"


def _decimals(values: np.ndarray, upward: bool, spelling: Spelling) -> np.ndarray:
    distinct, which = np.unique(values, return_inverse=True)
    texts, finite = np.empty(len(distinct), dtype=object), np.isfinite(distinct)
    texts[finite] = directed_decimals(distinct[finite].tolist(), _DIGITS, upward)
    texts[distinct == np.inf] = spelling.infinity.format("")
    texts[distinct == -np.inf] = spelling.infinity.format("-")
    return texts[which.reshape(values.shape)]
