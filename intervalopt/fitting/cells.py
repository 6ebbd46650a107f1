"""The cells of a data file as plain decimals, whichever decimal mark they were written with."""

import math
import re
from collections.abc import Iterable, Sequence

from symbolic import InputError
from symbolic.errors import shorten
from symbolic.limits import DIGIT_LIMIT

_PLAIN = str.maketrans("−–’\xa0\u2009\u202f０１２３４５６７８９．－＋", "--'   0123456789.-+")
# By decimal mark. Thousands may be set off by the other mark, a space or an apostrophe,
# unless there is an exponent.
_NUMBERS = {
    mark: re.compile(
        rf"([-+]?)(?=\{mark}?[0-9])"
        rf"([0-9]*|(?!.*[eEdD])[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\3[0-9]{{3}})*)"
        rf"(?:\{mark}([0-9]*))?([eEdD][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_TWO_READINGS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


class CellError(InputError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def is_number(cell: str) -> bool:
    return _match(_plain(cell)) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that the cells are seen to use."""
    marks: set[str] = set()
    for cell in cells:
        if not all(mark in marks or mark not in cell for mark in ".,"):
            cell = _plain(cell)
            readings = [mark for mark, number in _NUMBERS.items() if number.fullmatch(cell)]
            marks.update(readings if len(readings) == 1 else ())
    return marks


def perhaps_grouped(cells: Sequence[str]) -> list[int]:
    """The rows such as 1.234, if others are like 750 and none is like 1234."""
    lengths = {len(digits) for cell in cells if (digits := cell.lstrip("+-")).isdigit()}
    if max(lengths, default=0) not in (2, 3):
        return []
    return [row for row, cell in enumerate(cells) if _TWO_READINGS.fullmatch(cell)]


def seems_grouped(cells: Sequence[str]) -> bool:
    """As 750 and 1.500 do. With three decimals throughout, the first would be 750.000."""
    return any(cells[row].endswith("0") for row in perhaps_grouped(cells))


def numbers(cells: Sequence[str], usual: set[str]) -> list[str]:
    """A column. `usual` has the decimal marks of the file, for a column that shows none itself."""
    cells = list(map(_plain, cells))
    marks = decimal_marks(cells) or usual
    values, grouping = [], None
    for row, cell in enumerate(cells):
        match = _match(cell)
        if match is None:
            raise CellError(row, f"is {shorten(cell)!r}, not a number" if cell else "is empty")
        if doubtful := _TWO_READINGS.fullmatch(cell):
            sign = doubtful[1]
            if marks == {sign}:
                match = _NUMBERS[sign].fullmatch(cell)
            else:
                grouping = _group_marks(cells) if grouping is None else grouping
                if sign not in grouping or sign in marks:
                    raise CellError(row, _ambiguity(cell, sign))
                match = _NUMBERS[".,".replace(sign, "")].fullmatch(cell)
        assert match is not None
        values.append(_decimal(row, match))
    return values


def _plain(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_PLAIN)


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell)


def _group_marks(cells: Iterable[str]) -> set[str]:
    """Those that set off thousands beyond doubt, as in 1,234.5 and 1,234,567."""
    matches = (_match(cell) for cell in cells if not _TWO_READINGS.fullmatch(cell))
    return {match[3] for match in matches if match and match[3]}


def _ambiguity(cell: str, sign: str) -> str:
    whole, decimal = cell.replace(sign, ""), cell.replace(sign, ".")
    return (
        f"is {cell!r}, which may mean {decimal} or {whole}; "
        f"save the column without thousands separators, or with another decimal, as {cell}0"
    )


def _decimal(row: int, match: re.Match[str]) -> str:
    sign, whole, group, fraction, exponent = match.groups("")
    whole = whole.replace(group, "") if group else whole
    if len(match[0]) > DIGIT_LIMIT or abs(power := int(exponent[1:] or 0)) > DIGIT_LIMIT:
        raise CellError(row, f"has too many digits; the limit is {DIGIT_LIMIT:,}")
    if math.isinf(float(text := f"{sign}{whole}.{fraction}e{power}")):
        raise CellError(row, f"is {shorten(match[0])}, which is beyond the range of floats")
    return text
