"""A saved run on disk: a ZIP archive of one JSON file and raw arrays (docs/formats.md).

Files of every earlier version must keep opening. A new optional key or member needs no new
version, since readers skip what they do not know.
"""

import json
import math
import stat
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np

from symbolic.errors import InputError

from ..search.statistics import History, RuleStatistics
from ..search.trace import Trace
from .run_checks import RULE_FIELDS, check_arrays, check_header, require
from .saved import SavedRun

FORMAT, VERSION = "intervalopt-run", 1
MAX_HEADER_BYTES = 2**27
MAX_ARRAY_BYTES = 2**31

_HEADER = "run.json"
_FOREIGN = "it is not a saved run (--save and result.save write those)"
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
    _check_size("its tree and history", size, MAX_ARRAY_BYTES)
    return layout


def _check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"the run is too large: {what} would take more than {limit:,} bytes")


def write(run: SavedRun, file: BinaryIO) -> None:
    """A run that is too large to be read back is refused."""
    trace = run.trace
    header = {
        "format": FORMAT,
        "version": VERSION,
        "title": run.title,
        "names": trace.names,
        "labels": trace.labels,
        "total": int(trace.total),
        "nodes": len(trace),
        "steps": len(trace.step_node),
        "rounds": len(run.history.seconds),
        "statistics": {rule: asdict(entry) for rule, entry in run.statistics.items()},
        "answer": run.answer,
    }
    text, layout = json.dumps(header, allow_nan=False, default=np.generic.item), _layout(header)
    _check_size("its title and answer", len(text), MAX_HEADER_BYTES)
    owners = {"": run, "tree": trace, "history": run.history}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_HEADER, text)
        for member, (kind, _) in layout.items():
            folder, _, name = member.rpartition("/")
            archive.writestr(member, np.asarray(getattr(owners[folder], name), kind).tobytes())


def read(path: Path) -> SavedRun:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("it is not a regular file")
        if not status.st_size:
            raise InputError("it is empty")
        _check_size("the file", status.st_size, 2 * MAX_ARRAY_BYTES)
        with path.open("rb") as file, _open_archive(file) as archive:
            return _read_run(archive)
    except (InputError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {str(path)!r}: {cause}") from None


# What `zipfile` raises for a broken archive. RuntimeError includes NotImplementedError.
_BROKEN = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def _open_archive(file: BinaryIO) -> zipfile.ZipFile:
    if file.read(4) != b"PK\3\4":
        raise InputError(_FOREIGN)
    try:
        return zipfile.ZipFile(file)
    except _BROKEN:
        raise InputError("it is truncated or damaged: the archive's index is unreadable") from None


def _read_run(archive: zipfile.ZipFile) -> SavedRun:
    header = _read_header(archive)
    layout, members = _layout(header), set(archive.namelist())
    for member, (kind, shape) in layout.items():
        if member not in members:
            raise InputError(f"it is damaged: {member} is missing")
        size, expected = archive.getinfo(member).file_size, kind.itemsize * math.prod(shape)
        require(size == expected, f"{member} has {size:,} bytes, not {expected:,}")
    arrays: dict[str, dict[str, Any]] = {"": {}, "tree": {}, "history": {}}
    for member, (kind, shape) in layout.items():
        folder, _, name = member.rpartition("/")
        values = np.frombuffer(_read_member(archive, member), kind).reshape(shape)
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
    run = SavedRun(header["title"], header["answer"], trace, statistics, history, bounds)
    check_arrays(run)
    return run


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    if _HEADER not in archive.namelist():
        raise InputError(_FOREIGN)
    _check_size(_HEADER, archive.getinfo(_HEADER).file_size, MAX_HEADER_BYTES)
    data = _read_member(archive, _HEADER)
    try:
        header = json.loads(data, parse_constant=_refuse_number, parse_float=_finite)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is damaged: {_HEADER} is not valid JSON: {error}") from None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(_FOREIGN)
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise InputError("it is damaged: it has no valid version")
    if version > VERSION:
        raise InputError(
            f"its format is version {version}, newer than {VERSION}; upgrade intervalopt to open it"
        )
    check_header(header)
    return header


def _refuse_number(text: str) -> NoReturn:
    raise ValueError(f"{text[:30]} is not a finite number")


def _finite(text: str) -> float:
    return value if math.isfinite(value := float(text)) else _refuse_number(text)


def _read_member(archive: zipfile.ZipFile, member: str) -> bytes:
    """Decompresses no more than the stated size, which `zipfile` ensures only for deflate."""
    info = archive.getinfo(member)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or info.flag_bits & 1:
        raise InputError(f"{member} is encrypted, or compressed by another method than deflate")
    try:
        with archive.open(info) as stream:
            data = stream.read(info.file_size)
    except _BROKEN as error:
        raise InputError(f"it is damaged: {member} cannot be unpacked: {error}") from None
    if len(data) != info.file_size:
        raise InputError(f"it is damaged: {member} is truncated")
    return data
