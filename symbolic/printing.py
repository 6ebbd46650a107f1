"""Nodes as formula text that reads back with the same value and the same domain."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple

from symbolic.composed import is_euler
from symbolic.conditions import equated
from symbolic.exact import Rational
from symbolic.graph import Graph
from symbolic.operations import WITH_ORDER

_COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(6)
# Each operator's symbol, its binding, and the least that each operand needs to go unbracketed.
_INFIX = {
    "add": (" + ", _SUM, _SUM, _PRODUCT),
    "sub": (" - ", _SUM, _SUM, _PRODUCT),
    "mul": ("*", _PRODUCT, _PRODUCT, _POWER),
    "div": ("/", _PRODUCT, _PRODUCT, _POWER),
    "pow": ("^", _POWER, _ATOM, _ATOM),
    "pown": ("^", _POWER, _ATOM, _ATOM),
    "lt": (" < ", _COMPARISON, _SUM, _SUM),
    "le": (" <= ", _COMPARISON, _SUM, _SUM),
}
# A subexpression gets a name past these: its length if it is shared, its length, its nesting.
_SHARED_LENGTH, _LENGTH, _DEPTH = 60, 2000, 30


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM
    depth: int = 0


def exact_text(value: Rational) -> str:
    """A decimal if there is one, and otherwise a quotient."""
    above, below = value.numerator, value.denominator
    if below == 1:
        return str(Decimal(above))
    places = below.bit_length()
    digits, rest = divmod(abs(above) * 10**places, below)
    if rest:
        return f"{Decimal(above)}/{Decimal(below)}"
    padded = str(Decimal(digits)).zfill(places + 1)
    return "-" * (above < 0) + f"{padded[:-places]}.{padded[-places:]}".rstrip("0").rstrip(".")


def to_text(
    graph: Graph, roots: Sequence[int], names: Sequence[str]
) -> tuple[list[str], dict[str, str]]:
    """The text of each root, and the definitions, in order, of the names that it introduces.

    Naming shared, long and deep subexpressions keeps the size linear and the nesting shallow.
    """
    order, taken = graph.reachable(roots), set(names)
    uses = Counter(child for node in order for child in (graph.left[node], graph.right[node]))
    fresh = (name for number in count(1) if (name := f"t{number}") not in taken)
    texts: dict[int, _Text] = {}
    definitions: dict[str, str] = {}
    for node in order:
        if graph.ops[node] == "when":  # printed by its `join`
            continue
        is_leaf = _is_leaf(graph, node, names)
        text = _leaf(graph, node, names) if is_leaf else _operation(graph, node, texts)
        longest = _SHARED_LENGTH if uses[node] > 1 else _LENGTH
        unwieldy = len(text.text) > longest or text.depth > _DEPTH
        if unwieldy and uses[node] and text.binding != _COMPARISON and graph.ops[node] != "var":
            name = next(fresh)
            definitions[name], text = text.text, _Text(name)
        texts[node] = text
    return [texts[root].text for root in roots], definitions


def abridged(graph: Graph, root: int, names: Sequence[str], length: int) -> str:
    """One formula or condition with nothing named, cut short by "..." after `length` characters."""
    pieces: list[str] = []
    pending: list[str | tuple[int, int]] = [(root, _COMPARISON)]
    size, steps = 0, len(graph) + 2 * length
    while pending and size <= length and steps:
        steps -= 1
        piece = pending.pop()
        if isinstance(piece, str):
            pieces.append(piece)
            size += len(piece)
            continue
        node, least = piece
        binding, parts = _layout(graph, node, names)
        if binding < least:
            around = ("where(", ", 1, 0)") if binding == _COMPARISON else ("(", ")")
            parts = [around[0], *parts, around[1]]
        pending += reversed(parts)
    text = "".join(pieces)
    return text[:length] + "..." if pending or size > length else text


def _layout(graph: Graph, node: int, names: Sequence[str]) -> tuple[int, list[Any]]:
    """A node's binding, and its parts: text, or an operand with the binding that it needs."""
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if _is_leaf(graph, node, names):
        leaf = _leaf(graph, node, names)
        return leaf.binding, [leaf.text]
    if sides := equated(graph, node):
        return _COMPARISON, [(sides[0], _SUM), " == ", (sides[1], _SUM)]
    if op in _INFIX:
        symbol, binding, first, second = _INFIX[op]
        if binding == _COMPARISON and graph.varies[b] and not graph.varies[a]:
            a, b, symbol = b, a, symbol.replace("<", ">")
        return binding, [(a, first), symbol, (b, second)]
    if op == "neg":
        return _SIGN, ["-", (a, _POWER)]
    if op == "join":
        test, taken, other = graph.left[a], graph.right[a], graph.right[b]
        return _ATOM, ["where(", (test, _COMPARISON), ", ", (taken, _SUM), ", ", (other, _SUM), ")"]
    a, b = (b, a) if op in WITH_ORDER else (a, b)
    return _ATOM, [f"{op}(", (a, _SUM), *((", ", (b, _SUM)) if b >= 0 else ()), ")"]


def _is_leaf(graph: Graph, node: int, names: Sequence[str]) -> bool:
    return graph.left[node] < 0 or (is_euler(graph, node) and "euler" not in names)


def _leaf(graph: Graph, node: int, names: Sequence[str]) -> _Text:
    if graph.left[node] >= 0:
        return _Text("euler")
    if graph.ops[node] == "var":
        return _Text(names[graph.data[node]])
    if graph.ops[node] == "pi":
        return _Text("4*atan(1)", _PRODUCT) if "pi" in names else _Text("pi")
    text = exact_text(graph.data[node])
    return _Text(text, _PRODUCT if "/" in text else _SIGN if text[0] == "-" else _ATOM)


def _operation(graph: Graph, node: int, texts: dict[int, _Text]) -> _Text:
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op in _INFIX:
        symbol, binding, first, second = _INFIX[op]
        left, right = _operand(texts[a], first), _operand(texts[b], second)
        return _Text(left.text + symbol + right.text, binding, max(left.depth, right.depth + 1))
    if op == "neg":
        inner = _operand(texts[a], _POWER)
        return _Text("-" + inner.text, _SIGN, inner.depth + 1)
    if op == "join":
        branches = [_operand(texts[graph.right[side]], _SUM) for side in (a, b)]
        return _call("where", texts[graph.left[a]], *branches)
    a, b = (b, a) if op in WITH_ORDER else (a, b)
    return _call(op, *(_operand(texts[child], _SUM) for child in (a, b) if child >= 0))


def _call(name: str, *given: _Text) -> _Text:
    listed = ", ".join(each.text for each in given)
    return _Text(f"{name}({listed})", _ATOM, 1 + max(each.depth for each in given))


def _operand(given: _Text, binding: int) -> _Text:
    if given.binding == _COMPARISON:
        return _call("where", given, _Text("1"), _Text("0"))
    return given if given.binding >= binding else _call("", given)
