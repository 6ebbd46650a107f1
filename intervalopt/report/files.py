"""Write a file whole or not at all, and find out beforehand whether that can work."""

import os
import stat
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from symbolic.errors import InputError

AnyPath = str | os.PathLike[str]

PAGE_EXTENSIONS = (".html", ".htm")
TREE_EXTENSIONS = (".graphml", ".dot", ".gv", ".json")


def read_path(given: AnyPath, extensions: Collection[str] = ()) -> Path:
    """A file's path. It must end in one of the `extensions`, if there are any."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a file's name must be text or a path, not {type(given).__name__}")
    text = os.fsdecode(given)
    if not os.path.basename(text) or "\0" in text:
        raise InputError(f"{text!r} is not the name of a file")
    path = Path(os.path.expanduser(text))
    if extensions and path.suffix.lower() not in extensions:
        *others, last = extensions
        raise InputError(f"the name {text!r} must end in {', '.join(others)} or {last}")
    return path


def is_same(first: AnyPath, second: AnyPath) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    with suppress(OSError):  # which also knows of links, and of names that differ only in case
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def check_writable(path: Path) -> None:
    with _draft(path):
        pass


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended without an error."""
    with _draft(path) as (file, target):
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()
        os.replace(file.name, target)


def remove_drafts(path: Path) -> None:
    """Those for this file that a killed process has left."""
    target = Path(os.path.realpath(path))
    with suppress(OSError):
        for draft in target.parent.glob(f"{_draft_prefix(target)}*.tmp"):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    return f".intervalopt-{zlib.crc32(os.fsencode(target.name)):08x}-"


@contextmanager
def _draft(path: Path) -> Iterator[tuple[BinaryIO, Path]]:
    """A temporary file, and the file beside it that `path` leads to."""
    try:
        mode = _mode_to_keep(path)
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise OSError(f"there is no folder {str(target.parent)!r}")
        draft = target.with_name(f"{_draft_prefix(target)}{os.urandom(8).hex()}.tmp")
        try:
            with open(draft, "xb") as file:
                if mode is not None:
                    with suppress(OSError):  # some file systems have no modes
                        draft.chmod(mode)
                yield file, target
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise InputError(f"cannot write {str(path)!r}: {error.strerror or error}") from error


def _mode_to_keep(path: Path) -> int | None:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        raise OSError("it is a folder" if stat.S_ISDIR(mode) else "it is not a regular file")
    if not os.access(path, os.W_OK):
        raise OSError("it is read-only")
    return stat.S_IMODE(mode)
