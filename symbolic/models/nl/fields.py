"""The letters and numbers of an .nl file, as text or in binary.

A record is a line of the text form: perhaps a letter, then some fields. A bad one raises an
InputError with the cause alone, to which `error` adds the place.
"""

import re
import struct
from typing import Protocol

from symbolic.errors import InputError, shorten
from symbolic.models.text import Path, error, error_at

_RECORD = re.compile(r"(?:\s+|#.*)*+([^#\n]*)")
_FIELD = re.compile(r"\S+")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(r"(?ai)[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|infinity)")
_CUT_SHORT = "the file ends too early; was it cut short?"


class Fields(Protocol):
    def record(self) -> None:
        """Go on to the next record."""

    def finished(self) -> bool:
        """Whether this record was the last."""

    def letter(self) -> str: ...

    def integer(self, *, short: bool = False) -> int: ...

    def real(self) -> float: ...

    def name(self) -> str: ...

    def error(self, cause: str) -> InputError:
        """An error at the field that was read last."""


class TextFields:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, text.replace("−", "-")
        # The last field's start, and the unread part of its record.
        self.start = self.at = self.end = 0

    def record(self) -> None:
        if self.finished():
            self.start = len(self.text)
            raise InputError(_CUT_SHORT)

    def finished(self) -> bool:
        if self.at < self.end and self.more():
            raise InputError(f"expected the end of the line, not {shorten(self.name())!r}")
        match = _RECORD.match(self.text, self.end)
        assert match
        self.at, self.end = match.span(1)
        return self.at == self.end

    def more(self) -> bool:
        """Whether the record has another field."""
        return _FIELD.search(self.text, self.at, self.end) is not None

    def letter(self) -> str:
        self.start, self.at = self.at, self.at + 1
        return self.text[self.start]

    def integer(self, *, short: bool = False) -> int:
        return int(self._number(_INTEGER, "a whole number"))

    def real(self) -> float:
        return float(self._number(_REAL, "a number"))

    def name(self) -> str:
        return self._field("a name")

    def error(self, cause: str) -> InputError:
        return error_at(self.path, self.text, self.start, cause)

    def _field(self, expected: str) -> str:
        match = _FIELD.search(self.text, self.at, self.end)
        if match is None:
            self.start = self.at
            raise InputError(f"expected {expected}, but the line ends")
        self.start, self.at = match.span()
        return match[0]

    def _number(self, shape: re.Pattern[str], expected: str) -> str:
        word = self._field(expected)
        if not shape.fullmatch(word):
            raise InputError(f"expected {expected}, not {shorten(word)!r}")
        return word


class BinaryFields:
    """From the byte `at` on. `order` is a byte order of `struct`."""

    def __init__(self, path: Path, data: bytes, at: int, order: str) -> None:
        self.path, self.data, self.order = path, data, order
        self.start = self.at = at

    def record(self) -> None:
        """Nothing separates binary records."""

    def finished(self) -> bool:
        return self.at == len(self.data)

    def letter(self) -> str:
        return chr(self._take(1)[0])

    def integer(self, *, short: bool = False) -> int:
        code, size = ("h", 2) if short else ("i", 4)
        return struct.unpack(self.order + code, self._take(size))[0]

    def real(self) -> float:
        (value,) = struct.unpack(self.order + "d", self._take(8))
        if value != value:
            raise InputError("expected a number, not NaN")
        return value

    def name(self) -> str:
        return self._take(count(self)).decode(errors="replace")

    def error(self, cause: str) -> InputError:
        return error(self.path, f"byte {self.start}: {cause}")

    def _take(self, size: int) -> bytes:
        self.start, self.at = self.at, self.at + size
        if self.at > len(self.data):
            raise InputError(_CUT_SHORT)
        return self.data[self.start : self.at]


def count(fields: Fields, least: int = 0) -> int:
    value = fields.integer()
    if value < least:
        raise InputError(f"expected a number of at least {least}, not {value}")
    return value


def index(fields: Fields, size: int, kind: str) -> int:
    value = fields.integer()
    if not 0 <= value < size:
        raise InputError(f"there is no {kind} {value}: the header declares {size}, counted from 0")
    return value
