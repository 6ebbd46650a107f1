"""Columns of exact numbers from a text file, as people and spreadsheets save them.

The header is the line that names the wanted columns, which also tells the separator. Below it every
line is a row, unless it is empty or a comment.
"""

import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from symbolic import InputError
from symbolic.errors import shorten
from symbolic.models.text import error
from symbolic.text.tokens import normalise

from .cells import CellError, decimal_marks, is_number, numbers, perhaps_grouped, seems_grouped

HEADER_LINES = 1_000  # the header is among the first so many
_GUESSED_LINES = 30  # one that lacks a column is looked for among these, for the message
_SPACES = " "
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", _SPACES: "spaces"}
_UNIT = r"\s*(?:\([^()]*\)|\[[^\[\]]*\])"
_WORD = re.compile(r'"[^"]*"|\S+')
# A name keeps its unit. In aligned columns it may have single spaces too.
_HEADINGS = re.compile(rf'"[^"]*"|\S+(?:{_UNIT})?'), re.compile(r"\S+(?: \S+)*")
_LAST_UNIT = re.compile(rf"(?<=\S)(?:{_UNIT}|\s+/\s*\S+)$")

# Punctuation that makes another quantity of a name, as in y', -y and |y|.
_SIGNS = re.compile(r"""[-−](?<!\w.)|[-−](?!\w)|['’′″+±*^/|<>~√∂\u0302-\u0308]""")
_REMARKS = re.compile(r"note|comment|remark|memo|bemerk|kommentar|notiz|remarque|nota", re.I)


class Header(NamedTuple):
    start: int  # the index of its first line
    end: int  # and of the first line after it
    separator: str
    names: list[str]


class Columns(NamedTuple):
    values: dict[str, list[str]]  # plain decimals
    lines: list[int]  # each row's, from 1
    headings: list[str]  # of the whole file
    found: dict[str, str]  # each name's heading


def read_columns(
    path: str, text: str, wanted: Sequence[str], optional: Sequence[str] = (), hint: str = ""
) -> Columns:
    """The `optional` ones are read if the header spells them just so, but for a unit. `hint` is
    for a name that no column has.
    """
    lines = text.split("\n")
    failures = []
    for header in _headers(path, lines, wanted, hint):
        try:
            bare = [_LAST_UNIT.sub("", heading) for heading in header.names]
            names = [*wanted, *(name for name in optional if name in bare)]
            positions = _positions(path, header, names)
            rows, places = _rows(path, lines, header, max(positions.values()))
            break
        except InputError as failure:  # tabs may serve only to align
            failures.append(failure)
    else:
        raise failures[0]
    _check_above(path, lines, header, list(positions.values()))
    usual = _usual_marks(rows, list(positions.values()), header.separator)
    values, errors = {}, []
    for name, at in positions.items():
        try:
            values[name] = numbers([row[at] for row in rows], usual)
        except CellError as bad:
            errors.append((places[bad.row], f"the cell of {shorten(header.names[at])!r} {bad}"))
    if errors:
        line, cause = min(errors)
        if line == places[0] and not any(map(is_number, rows[0])):
            cause += "; if this row has the units, start it with '# '"
        raise error(path, cause, line)
    for line, doubt in _doubts(header, positions, rows, places):
        warnings.warn(str(error(path, doubt, line)), stacklevel=2)
    found = {name: header.names[at] for name, at in positions.items()}
    return Columns(values, places, header.names, found)


def _doubts(
    header: Header, positions: dict[str, int], rows: Sequence[Sequence[str]], places: Sequence[int]
) -> Iterator[tuple[int, str]]:
    """What was read where a second reading is unlikely, but possible, and on which line."""
    for name, at in positions.items():
        heading = header.names[at]
        bare, unit = _LAST_UNIT.sub("", heading), heading.rpartition("/")[2].strip()
        is_ratio = unit != heading and unit in header.names
        if is_ratio or _SIGNS.findall(bare) != _SIGNS.findall(name):
            yield (
                header.start + 1,
                f"{name!r} is read from the column {shorten(heading)!r} as it is",
            )
    if header.separator == ",":
        if (row := _split_at_commas(header, max(positions.values()), rows)) is not None:
            read = ", ".join(f"{name} = {rows[row][at]}" for name, at in positions.items())
            advice = "a number with a decimal comma needs quotes, or semicolons between the cells"
            yield places[row], f"this row is read as {read}; {advice}"
        return
    columns = [[row[at] for row in rows] for at in positions.values()]
    for column in columns:
        for row in perhaps_grouped(column)[:1]:
            if not decimal_marks(chain.from_iterable(columns)):
                cell = column[row]
                advice = (
                    f"if it means {re.sub('[.,]', '', cell)}, leave out the thousands separator"
                )
                yield places[row], f"{cell} is read as a decimal; {advice}"


def _split_at_commas(header: Header, last_used: int, rows: Sequence[Sequence[str]]) -> int | None:
    """A row whose decimal commas may have pushed digits into a spare column.

    Such a column has no name, or is for remarks, or the row has more cells than the header.
    """
    names, spare = header.names, range(last_used + 1, len(header.names))
    remarks = [at for at in spare if not names[at] or _REMARKS.match(names[at])]
    for number, row in enumerate(rows):
        has_spilt = any(row[at].isdigit() for at in (spare if len(row) > len(names) else remarks))
        pairs = pairwise(row[: last_used + 2])
        if has_spilt and any(a.lstrip("+-").isdigit() and b.isdigit() for a, b in pairs):
            return None if "." in decimal_marks(chain.from_iterable(rows)) else number
    return None


def _usual_marks(rows: Sequence[Sequence[str]], used: Sequence[int], separator: str) -> set[str]:
    """The file's decimal marks. What looks like one in an unused column may be a date or a list."""
    marks = decimal_marks(chain.from_iterable(rows))
    columns = [[row[at] for row in rows] for at in used]
    if decimal_marks(chain.from_iterable(columns)):
        return marks
    if separator == ",":
        return set() if "," in marks else {"."}
    if any(map(seems_grouped, columns)):
        return set()
    return marks or (set() if separator == ";" else {"."})  # where decimal commas are at home


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", normalise(name).casefold())


def _matches(name: str, headings: Sequence[str]) -> list[int]:
    """Those that spell it most closely: as it is, without a unit, or but for case and spaces."""
    bare = [_LAST_UNIT.sub("", heading) for heading in headings]
    for spelling in (normalise, _key):
        for options in (headings, bare):
            if found := [i for i, each in enumerate(options) if spelling(each) == spelling(name)]:
                return found
    return []


def _positions(path: str, header: Header, names: Sequence[str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for name in names:
        at, *others = _matches(name, header.names)
        if others:
            cause = f"{name!r} may be column {at + 1} or column {others[0] + 1}; rename one"
            raise error(path, cause, header.start + 1)
        for other in (other for other, taken in positions.items() if taken == at):
            cause = (
                f"{other!r} and {name!r} would both be column {at + 1}; a parameter needs bounds"
            )
            raise error(path, cause, header.start + 1)
        positions[name] = at
    return positions


def _split(line: str, separator: str, pattern: re.Pattern[str] = _WORD) -> list[str]:
    if separator == _SPACES:
        return [word.strip('"') for word in pattern.findall(line)]
    return [cell.strip().strip('"') for cell in line.split(separator)]


def _readings(lines: Sequence[str], at: int) -> Iterator[Header]:
    """The ways in which a line could be the header. NumPy writes it as a comment."""
    line = lines[at][:100_000].replace("\u200b", "")
    line = line if re.match(r"#\s*[,;\t|]", line) else line.lstrip("#")
    for separator in _SEPARATORS:
        if separator == _SPACES:
            for pattern in _HEADINGS:
                yield Header(at, at + 1, separator, _split(line, separator, pattern))
            continue
        following = (f"{each[:1000]}\n" for each in lines[at + 1 : at + 4])
        reader = csv.reader(
            chain([f"{line}\n"], following), delimiter=separator, skipinitialspace=True
        )
        names = [" ".join(cell.split()) for cell in next(reader)]
        if len(names) > 1:
            yield Header(at, at + reader.line_num, separator, names)


def _headers(path: str, lines: Sequence[str], wanted: Sequence[str], hint: str) -> list[Header]:
    """The readings of the last line before the data that names every column. A title may too."""
    found: list[Header] = []
    nearest: tuple[tuple[int, bool], Header] | None = None
    for at, line in enumerate(lines[:HEADER_LINES]):
        if any(_starts_data(line, header, wanted) for header in found):
            break
        if not any(map(str.isalpha, line)):
            continue
        if at > _GUESSED_LINES and not all(_key(name) in _key(line) for name in wanted):
            continue
        complete = []
        for header in _readings(lines, at):
            count = sum(bool(_matches(name, header.names)) for name in wanted)
            if count == len(wanted):
                complete.append(header)
            below = next(filter(str.strip, islice(lines, header.end, header.end + 5)), "")
            score = count, _is_like_row(below, header)
            is_text = not any(map(is_number, header.names))
            if (count or (score[1] and is_text)) and (nearest is None or score > nearest[0]):
                nearest = score, header
        is_repeated = found and complete and found[0].names == complete[0].names
        if not is_repeated or lines[found[0].start].startswith("#"):
            found = complete or found
    if found:
        return found
    if nearest is None:
        if not any(map(str.strip, lines)):
            raise error(path, "the file is empty")
        raise error(path, f"no line names the columns; add a header such as {','.join(wanted)}")
    header = nearest[1]
    missing = next(name for name in wanted if not _matches(name, header.names))
    listing = ", ".join(repr(shorten(name)) for name in header.names[:20] if name)
    cause = f"there is no column {missing!r} among {listing}{hint.format(missing)}"
    raise error(path, cause, header.start + 1)


def _starts_data(line: str, header: Header, wanted: Sequence[str]) -> bool:
    """A line of a title may have a number among its words."""
    if header.separator != _SPACES:
        return header.separator in line and _is_like_row(line, header)
    cells = _split(line, _SPACES)
    used = (_matches(name, header.names)[0] for name in wanted)
    return len(cells) >= len(header.names) and all(is_number(cells[at]) for at in used)


def _is_like_row(line: str, header: Header) -> bool:
    cells = _split(line, header.separator)
    is_wide = len(cells) >= len(header.names) or header.separator != _SPACES
    return is_wide and any(map(is_number, cells))


def _check_above(path: str, lines: Sequence[str], header: Header, used: Sequence[int]) -> None:
    for number, line in enumerate(lines[: header.start], 1):
        cells = _split(line, header.separator)
        if len(cells) == len(header.names) and all(is_number(cells[at]) for at in used):
            cause = f"this looks like a row, but the header is below it, on line {header.start + 1}"
            if not line.lstrip().startswith("#"):
                raise error(path, cause, number)


def _records(path: str, lines: Sequence[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """The number of each line that is no comment, and its cells."""
    separator = header.separator
    rest = enumerate(islice(lines, header.end, None), header.end + 1)
    for number, line in rest:
        if line.lstrip().startswith("#") and _is_comment(path, number, line.lstrip(), header):
            continue
        if line.strip() == "```":  # which ends a table that was copied from Markdown
            continue
        if '"' not in line:
            cells = line.split(None if separator == _SPACES else separator)
        elif separator == _SPACES:
            cells = _split(line, separator)
        else:  # a cell in quotes may go on in the next lines
            source = (f"{each}\n" for each in chain([line], (later for _, later in rest)))
            try:
                cells = next(csv.reader(source, delimiter=separator, skipinitialspace=True))
            except csv.Error:
                raise error(path, "a quotation mark is never closed", number) from None
            swallowed = [part for cell in cells for part in cell.split("\n")[1:]]
            if any(separator in part and _is_like_row(part, header) for part in swallowed):
                raise error(path, "a quotation mark is not closed before the next row", number)
        yield number, [cell.strip() for cell in cells]


def _is_comment(path: str, number: int, line: str, header: Header) -> bool:
    """A row may start with #N/A, or with a label such as #7."""
    if re.match(r"#(N/A|[A-Z/0]+[!?])", line):  # a spreadsheet's mark for an error
        return False
    cells = _split(line.lstrip("#"), header.separator)
    if cells != header.names and sorted(cells) == sorted(header.names):
        raise error(path, "this line names the columns in another order than the header", number)
    if not line.startswith(("# ", "##")):
        return len(cells) != len(header.names) and not any(map(is_number, cells))
    if len(cells) == len(header.names) and any(map(is_number, cells)):
        warnings.warn(
            str(error(path, "this row is a comment, and is left out", number)), stacklevel=2
        )
    return True


def _rows(
    path: str, lines: Sequence[str], header: Header, last_used: int
) -> tuple[list[list[str]], list[int]]:
    """The rows, all at least as wide as the header, and their lines."""
    width = len(header.names)
    rows, places, short = [], [], []
    for number, cells in _records(path, lines, header):
        if not any(cells):
            continue
        if any(cells[width:]):
            raise _misfit(path, number, len(cells), header)
        if len(cells) < width:
            short.append((number, len(cells)))
            cells += [""] * (width - len(cells))
        rows.append(cells)
        places.append(number)
    if not rows:
        raise error(path, "there are no rows below the header", header.start + 1)
    if short:  # only remarks may be left off, since otherwise it is unclear which cell is missing
        numeric = [at for at in range(width) if any(is_number(row[at]) for row in rows)]
        for number, count in short:
            if header.separator == _SPACES or count <= max([last_used, *numeric]):
                raise _misfit(path, number, count, header)
    return rows, places


def _misfit(path: str, number: int, count: int, header: Header) -> InputError:
    cause = (
        f"this row has {count} {'cell' if count == 1 else 'cells'} separated by "
        f"{_SEPARATORS[header.separator]}, but the header on line {header.start + 1} "
        f"has {len(header.names)}"
    )
    if header.separator == "," and count > len(header.names):
        cause += "; a number with a comma needs quotes, or semicolons between the cells"
    return error(path, cause, number)
