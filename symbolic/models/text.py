"""A model file as bytes or as text, however it was saved, and errors that point into it."""

import codecs
import os
import stat

from symbolic.errors import InputError
from symbolic.limits import TEXT_LIMIT

Path = str | os.PathLike[str]

# The mark of UTF-32 starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_BYTE_LIMIT = 4 * TEXT_LIMIT + 4


def error(path: Path, cause: str, line: int | None = None, column: int | None = None) -> InputError:
    """`file:line:column: cause`, counting from 1."""
    name = "".join(c if c.isprintable() else "?" for c in os.fspath(path))
    place = "".join(f":{number}" for number in (line, column) if number is not None)
    return InputError(f"{name}{place}: {cause}")


def error_at(path: Path, text: str, offset: int, cause: str) -> InputError:
    """An error at a character of the file's text."""
    return error(path, cause, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


def read_bytes(path: Path) -> bytes:
    try:
        # Opening a pipe would wait for a writer.
        mode = os.stat(path).st_mode
        if stat.S_ISREG(mode):
            with open(path, "rb") as file:
                data = file.read(min(os.fstat(file.fileno()).st_size, _BYTE_LIMIT) + 1)
    except FileNotFoundError:
        raise error(path, "there is no such file") from None
    except (OSError, ValueError) as cause:
        reason = getattr(cause, "strerror", None) or cause
        raise error(path, f"the file cannot be read ({reason})") from None
    if not stat.S_ISREG(mode):
        raise error(path, f"this is a {'folder' if stat.S_ISDIR(mode) else 'device or pipe'}")
    if len(data) > _BYTE_LIMIT:
        raise error(path, f"the file is too long; the limit is {TEXT_LIMIT:,} characters")
    return data


def decode(path: Path, data: bytes) -> str:
    """The text, with line feeds for line ends and no byte-order mark."""
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as cause:
            before = _plain(data[: cause.start].decode(encoding, "replace"))
            damage = f"the file looks like {encoding.upper()} text, but is damaged here"
            raise error_at(path, before, len(before), damage) from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
    text = _plain(text)
    if len(text) > TEXT_LIMIT:
        raise error(path, f"the file has {len(text):,} characters; the limit is {TEXT_LIMIT:,}")
    if (offset := text.find("\0")) >= 0:
        raise error_at(path, text, offset, "the file is not text: it holds a zero byte")
    return text


def read_text(path: Path) -> str:
    return decode(path, read_bytes(path))


def _plain(text: str) -> str:
    """Ctrl-Z ends the files of some DOS tools."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the mark or else by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = [head[i::4].count(0) for i in range(4)]
    if not any(zeros):
        return None
    if len(head) >= 4 and min(zeros[1] + zeros[2], 2 * zeros[1], 2 * zeros[2]) > len(head) / 8:
        return "utf-32-le" if zeros[3] > zeros[0] else "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
