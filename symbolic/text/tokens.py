"""The words of formula text, including the characters that come with text pasted from a paper."""

import re
import unicodedata
from itertools import islice

from symbolic.composed import ARGUMENTS, FORMULAS
from symbolic.operations import SPECIAL, TEXT_NAMES

# Each replacement is one character, so columns stay where they were.
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("−–‐‑‒﹣－", "-"),
        **dict.fromkeys("×·⋅∙•∗＊\u2062", "*"),
        **dict.fromkeys("÷∕⁄／", "/"),
        **dict.fromkeys("ˆ＾", "^"),
        **dict.fromkeys("\u200b\u200e\u200f\u2060\u2061\ufeff", " "),
        **dict(zip("＋（），", "+(),", strict=True)),
    }
)
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
FRACTIONS = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
# Raised letters count as letters in Unicode, but `eˣ` must not be read as the name `ex`.
_NOT_IN_NAMES = SUPERSCRIPTS + FRACTIONS + "ªºⁱⁿ\u02b0-\u02ff\u1d2c-\u1d61\u1d9b-\u1dbf"

NAME = (
    rf"[^\W\d{_NOT_IN_NAMES}](?:[^\W{_NOT_IN_NAMES}]++|[\u0300-\u036f])*+"
    r"(?:\[\s*+-?[0-9]++\s*+(?:,\s*+-?[0-9]++\s*+)*+\])?"
)
_HEXADECIMAL = r"0[xX](?:[0-9a-fA-F]++\.?[0-9a-fA-F]*+|\.[0-9a-fA-F]++)(?:[pP][-+]?[0-9]++)?"
_NUMBER = rf"{_HEXADECIMAL}|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_PLAIN_NAME = r"[a-zA-Z][a-zA-Z0-9]*+(?=[-+*/^(), ])"  # the usual kind, which is quicker to find
_TOKEN = re.compile(
    rf"[-+/^(),]|\*\*?|{_PLAIN_NAME}|[<>=!]=|&&|\|\|"
    rf"|{_NUMBER}|{NAME}|[⁺⁻]?[{SUPERSCRIPTS[:10]}]++|\S"
)
_NAME = re.compile(NAME)

# The function behind each name.
FUNCTIONS = {**{name: name for name in ARGUMENTS}, **TEXT_NAMES, "where": "where"}
# These are common as the names of variables, so a variable or a definition takes their place.
YIELDING = frozenset({*SPECIAL, *FORMULAS}).intersection(FUNCTIONS)
CONSTANTS = ("e", "pi", "π", "euler")
INFINITIES = frozenset({"inf", "infinity", "∞", "oo"})


def plain(text: str) -> str:
    """The text with ASCII for typographic operators, such as the minus sign."""
    return text if text.isascii() else text.translate(_PLAIN)


def split(text: str) -> list[str]:
    return _TOKEN.findall(plain(text))


def offsets(text: str, count: int) -> list[int]:
    """Where each of the first `count` tokens starts."""
    return [match.start() for match in islice(_TOKEN.finditer(plain(text)), count)]


def is_name(token: str) -> bool:
    return _NAME.fullmatch(token) is not None


def is_number(token: str) -> bool:
    return "0" <= token[:1] <= "9" or (token[:1] == "." and len(token) > 1)


def normalise(name: str) -> str:
    """One spelling for names that look alike, as in Python: `x₁` is `x1`, and `µ` is `μ`."""
    name = "".join(name.split()) if "[" in name else name
    return name if name.isascii() else unicodedata.normalize("NFKC", name)
