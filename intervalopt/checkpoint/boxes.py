"""Boxes and the log of the tree as members of a checkpoint, a block at a time both ways."""

from collections.abc import Iterable, Iterator
from typing import Any
from zipfile import ZipFile

import numpy as np

from ..report.archive import read_blocks
from ..report.run_checks import require
from ..search.record.tree_log import Event, TreeLog
from ..search.store.nodes import Nodes
from .file import (
    binary_text,
    count,
    field,
    packed,
    read_binary,
    read_rows,
    read_table,
    write_member,
)

_KINDS = ("fate", "narrowed", "gap", "upper", "order", "cut")
_ROWS = 4096


def write_boxes(archive: ZipFile, member: str, parts: Iterable[Nodes], precise: bool) -> None:
    """A row is a box's depth, number and lower bound, its lower ends, and its upper ends."""

    def blocks() -> Iterator[bytes]:
        for nodes in parts:
            for start in range(0, nodes.size, _ROWS):
                ends, lower, depth, number = (a[..., start : start + _ROWS] for a in nodes)
                rows = np.vstack([depth, number, lower, *ends]).T
                if precise:
                    yield "".join(" ".join(map(binary_text, row)) + "\n" for row in rows).encode()
                else:
                    yield packed(rows)

    write_member(archive, member, blocks())


def read_boxes(archive: ZipFile, member: str, variables: int, precise: bool) -> Iterator[Nodes]:
    for rows in (_precise_rows if precise else read_rows)(archive, member, 3 + 2 * variables):
        columns = rows.T.copy()
        ends, lower = columns[3:].reshape(2, variables, len(rows)), columns[2]
        require((ends[0] <= ends[1]).all(), f"{member} has a side that is no interval")
        require((lower >= -np.inf).all(), f"{member} has a bound that is no number")
        depth, number = columns[:2].astype(float)
        yield Nodes(ends, lower, _whole(depth, 0, 2**53, member), _whole(number, -1, 2**53, member))


def _precise_rows(archive: ZipFile, member: str, width: int) -> Iterator[np.ndarray]:
    rest = b""
    for block in read_blocks(archive, member, 2**20):
        *lines, rest = (rest + block).split(b"\n")
        rows = [line.decode(errors="replace").split() for line in lines]
        require(all(len(row) == width for row in rows), f"{member} has a row of the wrong length")
        if rows:
            yield np.array([[read_binary(x, True) for x in row] for row in rows], dtype=object)
    require(not rest, f"{member} ends within a row")


def _whole(values: np.ndarray, first: int, end: float, member: str) -> np.ndarray:
    fits = (values >= first) & (values < end) & (values == np.floor(values))
    require(fits.all(), f"{member} has a count or an index that is out of range")
    return values.astype(np.int64)


def write_tree(archive: ZipFile, folder: str, tree: TreeLog) -> dict[str, Any]:
    events, rules = tree.events, dict[str, int]()
    write_boxes(archive, f"{folder}/nodes", tree.born, False)
    rows = [
        (_KINDS.index(kind), rules.setdefault(rule, len(rules)), len(numbers), best)
        for kind, rule, numbers, _, best in events
    ]
    write_member(archive, f"{folder}/events", [packed(rows)])
    write_member(archive, f"{folder}/numbers", (packed(event.numbers) for event in events))
    valued = (event for event in events if event.kind not in ("gap", "cut"))
    write_member(archive, f"{folder}/values", (packed(event.values) for event in valued))
    return {"limit": tree.limit, "count": tree.count, "rules": list(rules)}


def read_tree(archive: ZipFile, folder: str, fields: Any, variables: int, tree: TreeLog) -> None:
    """Put the saved log in the place of what `tree` holds."""
    tree.limit, tree.count = count(fields, "limit"), count(fields, "count")
    tree.born, tree.events = list(read_boxes(archive, f"{folder}/nodes", variables, False)), []
    tree.nbytes, size = sum(nodes.nbytes for nodes in tree.born), 0
    for nodes in tree.born:
        own = np.arange(size, size := size + nodes.size)
        require((nodes.number < own).all(), "a parent follows its child")
    require(size == min(tree.limit, tree.count), "the tree has the wrong number of nodes")

    rules = field(fields, "rules", list)
    require(all(isinstance(rule, str) for rule in rules), "a rule's name is not text")
    table = read_table(archive, f"{folder}/events", 4)
    numbers = _whole(read_table(archive, f"{folder}/numbers", 1)[:, 0], 0, size, folder)
    values = read_table(archive, f"{folder}/values", 1)[:, 0]
    ranges = len(_KINDS), len(rules), len(numbers) + 1
    columns = [_whole(table[:, k], 0, end, folder).tolist() for k, end in enumerate(ranges)]
    require(sum(columns[2]) == len(numbers), "the tree's events do not match their nodes")
    for k, rule, length, best in zip(*columns, table[:, 3].tolist(), strict=True):
        kind, which, numbers = _KINDS[k], numbers[:length], numbers[length:]
        given = which
        if kind not in ("gap", "cut"):
            shape = (2, variables) if kind == "narrowed" else ()
            needed = length * (2 * variables if shape else 1)
            require(needed <= len(values), "the tree's events lack values")
            given, values = values[:needed].reshape(*shape, length), values[needed:]
        require(rules[rule] or kind in ("upper", "order", "cut"), "an event lacks its rule")
        given = _whole(given, 0, 2**63, folder) if kind == "order" else given
        tree.note(Event(kind, rules[rule], which, given, best))
