"""Minibex, the model language of Ibex.

A file is compiled to flat code for a stack machine, and running the code builds the graph.
Neither stage recurses, so deep nesting cannot overflow Python's stack.
"""

from symbolic.graph import Graph
from symbolic.models.minibex.machine import Machine
from symbolic.models.minibex.sections import Compiler
from symbolic.models.minibex.source import Source
from symbolic.models.model_file import ModelFile
from symbolic.models.text import Path, read_text


def read(path: Path) -> ModelFile:
    source, graph = Source(path, read_text(path)), Graph()
    return Machine(source, graph).run(Compiler(source, graph).program())
