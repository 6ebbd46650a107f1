"""Check that a run read from a file is well formed. Its mathematics is not proved again."""

import re
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from symbolic.errors import InputError

from ..search.record.tree_columns import KEPT, OPEN, SPLIT, Trace
from ..search.results.stop import Status
from .saved import SavedRun

_Test = Callable[[Any], bool]
_DECIMAL = re.compile(r"-?(inf|[0-9]{1,80000}(\.[0-9]{1,80010})?(e[-+]?[0-9]{1,6})?)")


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise InputError(f"it is inconsistent: {otherwise}")


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool)


def _is_object(value: Any) -> bool:
    return isinstance(value, dict)


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**1023)


def _is_list(value: Any, test: _Test) -> bool:
    return isinstance(value, list) and all(map(test, value))


def _are_names(value: Any) -> bool:
    return _is_list(value, _is_text) and 0 < len(value) == len(set(value))


def _is_interval(value: Any) -> bool:
    decimals = _is_list(value, lambda end: _is_text(end) and bool(_DECIMAL.fullmatch(end)))
    return decimals and len(value) == 2 and float(value[0]) <= float(value[1])


def _or_null(test: _Test) -> _Test:
    return lambda value: value is None or test(value)


RULE_FIELDS: dict[str, _Test] = {
    **dict.fromkeys(("calls", "boxes", "removed"), _is_count),
    **dict.fromkeys(("volume", "seconds"), _is_number),
}


def _check_fields(owner: str, fields: Any, tests: dict[str, _Test]) -> None:
    require(_is_object(fields), f"{owner} is not an object")
    for key, test in tests.items():
        require(key in fields, f"{owner} lacks {key!r}")
        require(test(fields[key]), f"{owner} has an invalid {key!r}")


def check_header(header: dict[str, Any]) -> None:
    tests: dict[str, _Test] = {
        "title": _is_text,
        "names": _are_names,
        "labels": lambda labels: _are_names(labels) and labels[:3] == [OPEN, KEPT, SPLIT],
        **dict.fromkeys(("total", "nodes", "steps", "rounds"), _is_count),
        **dict.fromkeys(("statistics", "answer"), _is_object),
    }
    _check_fields("the header", header, tests)
    require(header["nodes"] <= header["total"], "it records more nodes than the search made")
    require(header["rounds"], "the history is empty")
    for rule, entry in header["statistics"].items():
        _check_fields(f"the rule {reprlib.repr(rule)}", entry, RULE_FIELDS)
    _check_answer(header["answer"], header["names"])
    if "fit" in header:
        _check_fit(header["fit"])


def _check_fit(fit: Any) -> None:
    def as_long_as(key: str) -> _Test:
        return lambda values: (
            _is_list(values, _or_null(_is_number)) and len(values) == len(fit[key])
        )

    tests: dict[str, _Test] = {
        **dict.fromkeys(("across", "up"), _is_text),
        "rows": _is_count,
        **dict.fromkeys(("x", "y", "residuals"), as_long_as("x")),
        "sigma": _or_null(as_long_as("x")),
        **dict.fromkeys(("line_x", "line_y"), as_long_as("line_x")),
    }
    _check_fields("the fit", fit, tests)


def _check_answer(answer: dict[str, Any], names: list[str]) -> None:
    variables = set(names)

    def is_box(box: Any) -> bool:
        return _is_object(box) and box.keys() == variables and all(map(_is_interval, box.values()))

    def is_entry(entry: Any) -> bool:
        return _is_object(entry) and is_box(entry.get("box")) and _is_flag(entry.get("unique"))

    tests: dict[str, _Test] = {
        "status": lambda status: status in list(Status),
        "success": lambda success: success is (answer["status"] == Status.CERTIFIED),
        "message": _is_text,
        "names": lambda given: given == names,
        "seconds": _is_number,
        **dict.fromkeys(("nfev", "njev", "nit", "open_boxes"), _is_count),
    }
    boxes = "roots"
    if "sense" in answer:
        require(answer["sense"] in ("minimize", "maximize"), "the answer has an invalid 'sense'")
        require("roots" not in answer, "the answer has both an optimum and roots")
        stem = answer["sense"][:3]
        boxes = f"{stem}imizers"
        tests |= {
            f"{stem}imum": _or_null(_is_interval),
            "witness": _or_null(is_box),
            "x": _or_null(lambda x: _is_list(x, _is_number) and len(x) == len(names)),
            "fun": _or_null(_is_number),
            "nhev": _is_count,
        }
    _check_fields("the answer", answer, tests | {boxes: lambda found: _is_list(found, is_entry)})


def check_arrays(run: SavedRun) -> None:
    trace = run.trace
    _check_indices(trace)
    boxes = {"bounds": run.bounds} | {
        f"tree/{name}": getattr(trace, name) for name in ("box", "contracted", "step_box")
    }
    for name, ends in boxes.items():
        require((ends[0] <= ends[1]).all(), f"{name} has a side that is no interval")
    numbers = {f"history/{name}": column for name, column in run.history._asdict().items()} | {
        f"tree/{name}": getattr(trace, name) for name in ("lower", "upper", "best", "step_best")
    }
    for name, column in numbers.items():
        require(not np.isnan(column).any(), f"{name} holds NaN")
    for name in ("seconds", "boxes", "open_boxes"):
        require(_within(getattr(run.history, name), 0, np.inf), f"history/{name} is out of range")


def _check_indices(trace: Trace) -> None:
    nodes, labels, parents = len(trace), len(trace.labels), trace.parent[1:]
    ranges = {
        "parent": (-1, nodes),
        "order": (-1, np.inf),
        "fate": (0, labels),
        "gap": (-1, labels),
        "step_node": (0, nodes),
        "step_rule": (0, labels),
    }
    for name, (first, end) in ranges.items():
        require(_within(getattr(trace, name), first, end), f"tree/{name} is out of range")
    require((trace.parent[:1] == -1).all(), "the root has a parent, which makes a cycle")
    require((parents >= 0).all(), "the tree has a second root")
    require((parents < np.arange(1, nodes)).all(), "a parent follows its child, as in a cycle")
    require(
        not trace.depth[:1].any() and (trace.depth[1:] == trace.depth[parents] + 1).all(),
        "tree/depth does not match tree/parent",
    )
    require((np.diff(trace.step_node) >= 0).all(), "tree/step_node is not in order")


def _within(values: np.ndarray, first: float, end: float) -> bool:
    return bool(((values >= first) & (values < end)).all())
