"""A checkpoint on disk: a ZIP archive that ends in its own SHA-256 (docs/formats.md).

Files of every earlier version must keep opening.
"""

import hashlib
import json
import math
import re
import reprlib
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from mpmath import mp, mpf
from mpmath.libmp import from_man_exp

from symbolic.errors import InputError
from symbolic.exact import Rational

from ..report.archive import (
    MAX_HEADER_BYTES,
    Format,
    check_size,
    open_archive,
    read_blocks,
    read_header,
    read_json,
    reading,
    size_of,
)
from ..report.files import replacing
from ..report.run_checks import require

FORMAT = Format(
    "intervalopt-checkpoint",
    3,
    "checkpoint.json",
    "it is not a checkpoint (--checkpoint and checkpoint= write those)",
)
_DIGITS = 64  # of the checksum
_BLOCK = 2**20
_BINARY = re.compile(r"(-?0x[0-9a-f]{1,300000})p(-?[0-9]{1,30})")
_RATIONAL = re.compile(r"(-?0x[0-9a-f]{1,100000})/(0x[1-9a-f][0-9a-f]{0,100000})")


@contextmanager
def writing(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    """An archive and its header, both for the block to fill."""
    header = {"format": FORMAT.name, "version": FORMAT.version}
    with replacing(path) as file:
        with zipfile.ZipFile(file, "w") as archive:
            archive.comment = b"0" * _DIGITS
            yield archive, header
            archive.writestr(FORMAT.header, as_json(header))
        file.flush()
        size = file.tell()
        with open(file.name, "rb") as written:
            digest = _checksum(written, size)
        file.seek(size - _DIGITS)
        file.write(digest)


def as_json(fields: dict[str, Any]) -> str:
    text = json.dumps(fields, allow_nan=False, default=np.generic.item, separators=(",", ":"))
    check_size("its description", len(text), MAX_HEADER_BYTES)
    return text


@contextmanager
def opened(path: Path, memory: int | None) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    """The archive and its header, if it is whole and may fit in `memory`, or else in its own."""
    with reading(path) as (file, size), open_archive(file, FORMAT) as archive:
        header = read_header(archive, FORMAT)
        memory = count(header, "memory_limit") if memory is None else memory
        unpacked = sum(info.file_size for info in archive.infolist())
        if max(size, unpacked) > 2 * memory + MAX_HEADER_BYTES:
            raise InputError(f"it is too large for the memory limit ({memory:,} bytes)")
        if _checksum(file, size) != file.read():
            raise InputError("it is damaged: its checksum does not match")
        require(unpacked <= size, "its members are larger than the file")
        yield archive, header


def is_checkpoint(path: Path) -> bool:
    try:
        with reading(path) as (file, _), open_archive(file, FORMAT) as archive:
            return FORMAT.header in archive.namelist()
    except InputError:
        return False


def kind_of(path: Path) -> str:
    """The function that began the run. The boxes are neither read nor checked."""
    with reading(path) as (file, _), open_archive(file, FORMAT) as archive:
        read_header(archive, FORMAT)
        return field(read_json(archive, "problem.json"), "kind", str)


def _checksum(file: BinaryIO, size: int) -> bytes:
    """Of all bytes before the checksum's own, at which it leaves the file."""
    digest, end = hashlib.sha256(), size - _DIGITS
    file.seek(0)
    for start in range(0, end, _BLOCK):
        digest.update(file.read(min(_BLOCK, end - start)))
    return digest.hexdigest().encode()


def write_member(archive: zipfile.ZipFile, member: str, pieces: Iterable[bytes]) -> None:
    with archive.open(member, "w", force_zip64=True) as stream:
        for piece in pieces:
            stream.write(piece)


def packed(values: Any) -> bytes:
    return np.asarray(values, "<f8").tobytes()


def read_rows(archive: zipfile.ZipFile, member: str, width: int) -> Iterator[np.ndarray]:
    """A table of floats, about a megabyte at a time."""
    row = 8 * width
    require(size_of(archive, member) % row == 0, f"{member} ends within a row")
    for block in read_blocks(archive, member, row * (_BLOCK // row + 1)):
        yield np.frombuffer(block, "<f8").reshape(-1, width).astype(float)


def read_table(archive: zipfile.ZipFile, member: str, width: int) -> np.ndarray:
    table, start = np.empty((size_of(archive, member) // (8 * width), width)), 0
    for rows in read_rows(archive, member, width):
        table[start : (start := start + len(rows))] = rows
    return table


def field(owner: Any, key: str, *kinds: type | None) -> Any:
    """A value of a JSON object, which must be of one of these types."""
    require(isinstance(owner, dict) and key in owner, f"{key!r} is missing")
    value = owner[key]
    require((None if value is None else type(value)) in kinds, f"{key!r} is of the wrong type")
    return value


def count(owner: Any, key: str) -> int:
    require(0 <= field(owner, key, int) < 2**63, f"{key!r} is out of range")
    return owner[key]


def binary_text(value: Any) -> str:
    """A float or an mpf, exactly."""
    if abs(value) == math.inf:
        return "inf" if value > 0 else "-inf"
    if isinstance(value, mpf):
        sign, mantissa, exponent, _ = value._mpf_
        return f"{int(-mantissa if sign else mantissa):#x}p{exponent}"
    above, below = Fraction(value).as_integer_ratio()
    return f"{above:#x}p{1 - below.bit_length()}"


def read_binary(text: Any, precise: bool) -> Any:
    if text in ("inf", "-inf"):
        return mpf(text) if precise else float(text)
    match = _matched(_BINARY, text)
    value = mp.make_mpf(from_man_exp(int(match[1], 16), int(match[2])))
    require(precise or float(value) == value, f"{reprlib.repr(text)} is no float")
    return value if precise else float(value)


def rational_text(value: Rational) -> str:
    return f"{value.numerator:#x}/{value.denominator:#x}"


def read_rational(text: Any) -> Fraction:
    return Fraction(*(int(part, 16) for part in _matched(_RATIONAL, text).groups()))


def _matched(pattern: re.Pattern[str], text: Any) -> re.Match[str]:
    if not (isinstance(text, str) and (match := pattern.fullmatch(text))):
        raise InputError(f"it is inconsistent: {reprlib.repr(text)} is not a number")
    return match
