"""The search tree as GraphML, DOT or node-link JSON."""

import json
import re
from collections.abc import Iterable, Iterator
from html import escape

from .saved import SavedRun
from .tree_rows import JSON, NODE_ATTRIBUTES, Spelling, edges, json_string, nodes

_GRAPH_ATTRIBUTES = {"title": "string", "names": "json", "complete": "boolean", "total": "long"}
# XML 1.0 cannot hold these at all.
_UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Some versions of Graphviz read no more than 16,384 bytes of a string at once.
_DOT_PIECE = 2000


def _graph(run: SavedRun, spelling: Spelling) -> tuple[str, ...]:
    trace = run.trace
    names = f"[{','.join(map(json_string, trace.names))}]"
    return spelling.string(run.title), names, json.dumps(trace.complete), str(trace.total)


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def node_link(run: SavedRun) -> Iterator[str]:
    def members(keys: Iterable[str], values: Iterable[str | None]) -> str:
        return ",".join([f'"{k}":{v or "null"}' for k, v in zip(keys, values, strict=True)])

    graph = members(_GRAPH_ATTRIBUTES, _graph(run, JSON))
    yield f'{{"directed":true,"multigraph":false,"graph":{{{graph}}},\n"nodes":['
    for node, row in enumerate(nodes(run, JSON)):
        yield f'{"," if node else ""}\n{{"id":{node},{members(NODE_ATTRIBUTES, row)}}}'
    yield '],\n"edges":['
    for parent, child, split in edges(run.trace):
        yield f'{"," if child > 1 else ""}\n{{"source":{parent},"target":{child},"split":{split}}}'
    yield "]}\n"


def graphml(run: SavedRun) -> Iterator[str]:
    def string(text: str) -> str:
        return escape(_printable(text), quote=False).replace("\r", "&#13;")

    def data(keys: Iterable[str], values: Iterable[str | None]) -> str:
        pairs = zip(keys, values, strict=True)
        return "".join([f'<data key="{key}">{value}</data>' for key, value in pairs if value])

    spelling = Spelling(string, "{}Infinity")
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    owners = {"graph": _GRAPH_ATTRIBUTES, "node": NODE_ATTRIBUTES, "edge": {"split": "json"}}
    for owner, attributes in owners.items():
        for key, kind in attributes.items():
            kind = "string" if kind == "json" else kind
            yield f'<key id="{key}" for="{owner}" attr.name="{key}" attr.type="{kind}"/>\n'
    yield f'<graph edgedefault="directed">{data(_GRAPH_ATTRIBUTES, _graph(run, spelling))}\n'
    for node, row in enumerate(nodes(run, spelling)):
        yield f'<node id="{node}">{data(NODE_ATTRIBUTES, row)}</node>\n'
    for parent, child, split in edges(run.trace):
        yield f'<edge source="{parent}" target="{child}"><data key="split">{split}</data></edge>\n'
    yield "</graph>\n</graphml>\n"


def dot(run: SavedRun) -> Iterator[str]:
    def string(text: str) -> str:
        pieces = (_printable(text[i : i + _DOT_PIECE]) for i in range(0, len(text), _DOT_PIECE))
        return "\\\n".join(piece.replace("\\", "\\\\").replace("\n", "\\n") for piece in pieces)

    def attributes(keys: Iterable[str], values: Iterable[str | None]) -> str:
        pairs = zip(keys, values, strict=True)
        return ",".join([key + '="' + v.replace('"', '\\"') + '"' for key, v in pairs if v])

    spelling = Spelling(string, "{}inf")
    # Graphviz gives `label` a meaning, and none of the other names.
    keys = ["label", *NODE_ATTRIBUTES]
    yield f"digraph search {{\ngraph [{attributes(_GRAPH_ATTRIBUTES, _graph(run, spelling))}];\n"
    yield "node [shape=box];\n"
    for node, row in enumerate(nodes(run, spelling)):
        yield f"{node} [{attributes(keys, (f'{node}: {row[0]}', *row))}];\n"
    for parent, child, split in edges(run.trace):
        yield f"{parent} -> {child} [{attributes(['split'], [split])}];\n"
    yield "}\n"


WRITERS = {".graphml": graphml, ".dot": dot, ".gv": dot, ".json": node_link}
