"""The tokens of a Minibex file, and errors that point at one."""

import re
from itertools import islice

from symbolic.errors import InputError, shorten
from symbolic.models.text import Path, error_at
from symbolic.text.tokens import plain

_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?|#[0-9a-fA-F]++"
# Blanks and comments, then a token. A comment that is never closed leaves the token "/*".
_TOKEN = re.compile(
    r"(?:\s++|//[^\n]*+|/\*.*?\*/)*+"
    rf"([_a-zA-Z][_a-zA-Z0-9]*+|{_NUMBER}|[<>=!]=|\*\*|/\*.*|.|\Z)",
    re.DOTALL,
)
_SPELLINGS = {"≤": "<=", "≥": ">=", "’": "'", "′": "'", "∞": "oo", "π": "pi"}
KEYWORDS = frozenset(
    {"constants", "variables", "function", "return", "minimize", "constraints", "for", "end"}
)


class Source:
    """`tokens` ends with "". Keywords are in lower case, however they were written."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, plain(text)
        found = _TOKEN.findall(self.text)
        spellings = _SPELLINGS | {w: w.lower() for w in set(found) if w.lower() in KEYWORDS}
        self.tokens: list[str] = [*(spellings.get(word, word) for word in found), ""]
        last = self.tokens.index("") - 1
        if self.tokens[last].startswith("/*"):
            raise self.error(last, "this comment is never closed; add */")

    def error(self, at: int, cause: str) -> InputError:
        match = next(islice(_TOKEN.finditer(self.text), at, None))
        return error_at(self.path, self.text, match.start(1 if match[1] else 0), cause)

    def expected(self, at: int, what: str) -> InputError:
        token = self.tokens[at]
        found = repr(token if len(token) == 1 else shorten(token))
        return self.error(
            at, f"expected {what}, but {f'found {found}' if token else 'the file ends'}"
        )


def is_name(token: str) -> bool:
    return token.isascii() and token.isidentifier() and token not in KEYWORDS
