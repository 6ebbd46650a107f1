"""A saved run on disk: a ZIP archive of one JSON file and raw arrays (docs/formats.md).

Files of every earlier version must keep opening. A new optional key or member needs no new
version, since readers skip what they do not know.
"""

import json
import math
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..search.record.statistics import History, RuleStatistics
from ..search.record.tree_columns import Trace
from . import archive as archives
from .archive import Format, check_size, open_archive, read_header, read_member, reading, size_of
from .run_checks import RULE_FIELDS, check_arrays, check_header, require
from .saved import SavedRun

FORMAT = Format(
    "intervalopt-run", 1, "run.json", "it is not a saved run (--save and result.save write those)"
)
MAX_ARRAY_BYTES = 2**31

_Layout = dict[str, tuple[np.dtype[Any], tuple[int, ...]]]


def _layout(header: dict[str, Any]) -> _Layout:
    """Each array's member, type and shape."""
    box = (2, len(header["names"]))
    nodes, steps, rounds = (header[key] for key in ("nodes", "steps", "rounds"))
    groups = [
        ("", "bounds", "<f8", box),
        ("tree/", "parent depth order fate gap", "<i8", (nodes,)),
        ("tree/", "cut", "u1", (nodes,)),
        ("tree/", "lower upper best", "<f8", (nodes,)),
        ("tree/", "box contracted", "<f8", (*box, nodes)),
        ("tree/", "step_node step_rule", "<i8", (steps,)),
        ("tree/", "step_best", "<f8", (steps,)),
        ("tree/", "step_box", "<f8", (*box, steps)),
        ("history/", "boxes open_boxes", "<i8", (rounds,)),
        ("history/", "seconds lower upper", "<f8", (rounds,)),
    ]
    layout = {
        folder + name: (np.dtype(kind), shape)
        for folder, names, kind, shape in groups
        for name in names.split()
    }
    size = sum(kind.itemsize * math.prod(shape) for kind, shape in layout.values())
    check_size("its tree and history", size, MAX_ARRAY_BYTES)
    return layout


def write(run: SavedRun, file: BinaryIO) -> None:
    """A run that is too large to be read back is refused."""
    trace = run.trace
    header = {
        "format": FORMAT.name,
        "version": FORMAT.version,
        "title": run.title,
        "names": trace.names,
        "labels": trace.labels,
        "total": int(trace.total),
        "nodes": len(trace),
        "steps": len(trace.step_node),
        "rounds": len(run.history.seconds),
        "statistics": {rule: asdict(entry) for rule, entry in run.statistics.items()},
        "answer": run.answer,
    } | ({} if run.fit is None else {"fit": run.fit})
    text, layout = json.dumps(header, allow_nan=False, default=np.generic.item), _layout(header)
    check_size("its title and answer", len(text), archives.MAX_HEADER_BYTES)
    owners = {"": run, "tree": trace, "history": run.history}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(FORMAT.header, text)
        for member, (kind, _) in layout.items():
            folder, _, name = member.rpartition("/")
            archive.writestr(member, np.asarray(getattr(owners[folder], name), kind).tobytes())


def read(path: Path) -> SavedRun:
    with reading(path) as (file, size):
        check_size("the file", size, 2 * MAX_ARRAY_BYTES)
        with open_archive(file, FORMAT) as archive:
            return _read_run(archive)


def _read_run(archive: zipfile.ZipFile) -> SavedRun:
    check_header(header := read_header(archive, FORMAT))
    layout = _layout(header)
    for member, (kind, shape) in layout.items():
        size, expected = size_of(archive, member), kind.itemsize * math.prod(shape)
        require(size == expected, f"{member} has {size:,} bytes, not {expected:,}")
    arrays: dict[str, dict[str, Any]] = {"": {}, "tree": {}, "history": {}}
    for member, (kind, shape) in layout.items():
        folder, _, name = member.rpartition("/")
        values = np.frombuffer(read_member(archive, member), kind).reshape(shape)
        arrays[folder][name] = values.astype(bool if name == "cut" else kind.newbyteorder("="))
    trace = Trace(
        names=tuple(header["names"]),
        total=header["total"],
        labels=tuple(header["labels"]),
        **arrays["tree"],
    )
    statistics = {
        rule: RuleStatistics(**{key: entry[key] for key in RULE_FIELDS})
        for rule, entry in header["statistics"].items()
    }
    history, bounds = History(**arrays["history"]), arrays[""]["bounds"]
    fit = header.get("fit")
    run = SavedRun(header["title"], header["answer"], trace, statistics, history, bounds, fit)
    check_arrays(run)
    return run
