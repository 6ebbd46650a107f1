"""A run as one web page, which holds its own data, style and scripts."""

import json
import zlib
from base64 import b64encode
from dataclasses import asdict
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from .palette import colours
from .saved import SavedRun

# The files of page/, in the order in which they are joined.
_SCRIPTS = (
    *("numbers", "dom", "run", "axes", "answer", "drawing", "paving"),
    *("tree", "details", "replay", "charts", "fit", "rules", "main"),
)
_COLUMNS = (
    *("box", "parent", "depth", "order", "lower", "upper", "best", "fate", "gap", "cut"),
    *("step_node", "step_rule", "step_box"),
)


def render(run: SavedRun) -> str:
    """The page. Users' text enters it only as JSON, and the scripts show it only as text."""
    style = _read("style.css")
    script = '"use strict";\n' + "\n".join(_read(f"{name}.js") for name in _SCRIPTS)
    policy = (
        f"default-src 'none'; img-src data:; style-src {_hash(style)}; script-src {_hash(script)}"
    )
    # Without "<", nothing in the data can end its element.
    data = json.dumps(_data(run), allow_nan=False).replace("<", "\\u003c")
    page = Template(_read("page.html"))
    return page.substitute(policy=policy, style=style, script=script, data=data)


def _read(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"


def _data(run: SavedRun) -> dict[str, Any]:
    trace = run.trace
    fates = ["open", "kept", "split", "unrecorded", *trace.labels]
    return {
        "title": run.title,
        "answer": run.answer,
        "fit": run.fit,
        "names": trace.names,
        "total": int(trace.total),
        "labels": trace.labels,
        "colours": list(colours(fates).items()),
        "statistics": [{"rule": rule, **asdict(entry)} for rule, entry in run.statistics.items()],
        "arrays": {name: _packed(getattr(trace, name)) for name in _COLUMNS}
        | {"bounds": _packed(run.bounds)},
        "history": {name: _packed(column) for name, column in run.history._asdict().items()},
    }


def _packed(array: np.ndarray) -> str:
    """Exact binary64, deflated. The axes are reversed, so that each box's ends lie together."""
    return b64encode(zlib.compress(np.asarray(array, "<f8").T.tobytes(), 3)).decode()
