"""Read a ZIP archive that has a JSON header with its format and version, trusting none of it."""

import json
import math
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, NoReturn

from symbolic.errors import InputError

MAX_HEADER_BYTES = 2**27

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


class Format(NamedTuple):
    name: str
    version: int
    header: str  # its member
    foreign: str  # what is said of any other file


def check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"the run is too large: {what} would take more than {limit:,} bytes")


@contextmanager
def reading(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """The file and its size. An error in the block is said to be about this file."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("it is not a regular file")
        if not status.st_size:
            raise InputError("it is empty")
        with path.open("rb") as file:
            yield file, file.seek(0, 2)
    except (InputError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {str(path)!r}: {cause}") from None


def open_archive(file: BinaryIO, form: Format) -> zipfile.ZipFile:
    file.seek(0)
    if file.read(4) != b"PK\3\4":
        raise InputError(form.foreign)
    try:
        return zipfile.ZipFile(file)
    except _BROKEN:
        raise InputError("it is truncated or damaged: the archive's index is unreadable") from None


def read_header(archive: zipfile.ZipFile, form: Format) -> dict[str, Any]:
    if form.header not in archive.namelist():
        raise InputError(form.foreign)
    header = read_json(archive, form.header)
    if not isinstance(header, dict) or header.get("format") != form.name:
        raise InputError(form.foreign)
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise InputError("it is damaged: it has no valid version")
    if version > form.version:
        raise InputError(
            f"its format is version {version}, newer than {form.version}; "
            "upgrade intervalopt to open it"
        )
    return header


def read_json(archive: zipfile.ZipFile, member: str) -> Any:
    check_size(member, size_of(archive, member), MAX_HEADER_BYTES)
    data = read_member(archive, member)
    try:
        return json.loads(data, parse_constant=_refuse_number, parse_float=_finite)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is damaged: {member} is not valid JSON: {error}") from None


def _refuse_number(text: str) -> NoReturn:
    raise ValueError(f"{text[:30]} is not a finite number")


def _finite(text: str) -> float:
    return value if math.isfinite(value := float(text)) else _refuse_number(text)


def size_of(archive: zipfile.ZipFile, member: str) -> int:
    try:
        return archive.getinfo(member).file_size
    except KeyError:
        raise InputError(f"it is damaged: {member} is missing") from None


def read_member(archive: zipfile.ZipFile, member: str) -> bytes:
    return b"".join(read_blocks(archive, member, size_of(archive, member)))


def read_blocks(archive: zipfile.ZipFile, member: str, size: int) -> Iterator[bytes]:
    """Decompresses no more than the stated size, which `zipfile` ensures only for deflate."""
    left, info = size_of(archive, member), archive.getinfo(member)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or info.flag_bits & 1:
        raise InputError(f"{member} is encrypted, or compressed by another method than deflate")
    try:
        with archive.open(info) as stream:
            while left and len(data := stream.read(min(size, left))) == min(size, left):
                left -= len(data)
                yield data
    except _BROKEN as error:
        raise InputError(f"it is damaged: {member} cannot be unpacked: {error}") from None
    if left:
        raise InputError(f"it is damaged: {member} is truncated")
