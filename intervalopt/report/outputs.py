"""Write a run as a report, a saved run or a tree."""

from collections.abc import Iterable
from pathlib import Path

from . import run_file
from .files import PAGE_EXTENSIONS, TREE_EXTENSIONS, AnyPath, read_path, replacing
from .saved import SavedRun
from .tree_export import WRITERS


def write_report(run: SavedRun, path: AnyPath) -> None:
    from .html import render

    path = read_path(path, PAGE_EXTENSIONS)
    _write_text(path, [render(run)])


def write_tree(run: SavedRun, path: AnyPath) -> None:
    path = read_path(path, TREE_EXTENSIONS)
    _write_text(path, WRITERS[path.suffix.lower()](run))


def save(run: SavedRun, path: AnyPath) -> None:
    with replacing(read_path(path)) as file:
        run_file.write(run, file)


def _write_text(path: Path, pieces: Iterable[str]) -> None:
    with replacing(path) as file:
        file.writelines(piece.encode(errors="backslashreplace") for piece in pieces)
