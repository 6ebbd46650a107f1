"""A result as a fragment of HTML without scripts or colours, for Jupyter."""

from collections.abc import Iterable, Sequence
from html import escape

from . import rule_table, text
from .results import Result, RootResult

_MAX_TITLE = 500


def render(result: Result | RootResult) -> str:
    title = result._model.title
    title = title if len(title) <= _MAX_TITLE else title[:_MAX_TITLE] + " ..."
    if isinstance(result, RootResult):
        answer, boxes = "roots", _boxes(result.roots, result.names, "root", "root")
    else:
        answer, kind = text.answer(result), f"{result.sense[:3]}imiser"
        boxes = _boxes(result.optimizers, result.names, f"global {kind}", f"local {kind}")
    rules = _table(rule_table.HEADINGS, rule_table.rows(result.statistics))
    # The classes keep MathJax from reading $ and \( in the user's text.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-wrap:anywhere">'
        f'<pre style="white-space:pre-wrap">{escape(title)}</pre>'
        f"<p><strong>{escape(answer)}</strong><br>"
        f"<strong>{result.status}</strong>: {escape(result.message)}</p>{boxes}"
        f"<details><summary>{text.cost(result)[0]}</summary>{rules}</details></div>"
    )


def _boxes(found: Sequence, names: Sequence[str], covered: str, proved: str) -> str:
    if not found:
        return ""
    shown, names_shown = found[: text.MAX_BOXES], names[: text.MAX_VARIABLES]
    rows = (
        [
            str(number),
            *(text.bracket(entry.box[name]) for name in names_shown),
            f"proved{text.multiplicity(entry)}"
            if entry.unique or text.multiplicity(entry)
            else "not proved",
        ]
        for number, entry in enumerate(shown, 1)
    )
    table = _table(["box", *names_shown, f"exactly one {proved}"], rows)
    notes = "".join(
        f"<p>The first {len(part)} of {len(whole):,} {what} are shown.</p>"
        for what, part, whole in (("boxes", shown, found), ("variables", names_shown, names))
        if len(part) < len(whole)
    )
    where = "this box" if len(found) == 1 else f"one of {len(found):,} boxes"
    return f"<p>Every {covered} lies in {where}:</p>{table}{notes}"


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
