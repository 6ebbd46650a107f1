"""From a formula's graph to an interval program: the natural extension, and its hazards."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

from symbolic import Graph, InputError
from symbolic.deadline import heed
from symbolic.sums import FIRST_SLOT

from ...arithmetic import hazards
from .constants import Constants, holds_integer, is_integer
from .program import Program

_HARMLESS = {"const", "pi", *(op for op, rule in hazards.RULES.items() if rule is hazards.SMOOTH)}


class Lowering:
    """Adds nodes to a program as they are asked for. `variable(i)` is the value of variable i,
    and `known` has nodes that have their values already.
    """

    def __init__(
        self,
        constants: Constants,
        program: Program,
        variable: Callable[[int], int] | None = None,
        known: Mapping[int, int] | None = None,
    ) -> None:
        self.graph: Graph = constants.graph
        self.constants = constants
        self.program = program
        self._variable = variable or program.load
        self._values = dict(known or {})

    def values(self, nodes: Sequence[int]) -> list[int]:
        graph, values, apply = self.graph, self._values, self.program.apply
        ops, left, right = graph.ops, graph.left, graph.right
        for node in self._missing(nodes):
            name, b = ops[node], right[node]
            if name == "var":
                values[node] = self._variable(graph.data[node])
            elif name == "pown" and graph.data[b] == 2:
                values[node] = apply("square", values[left[node]])
            else:
                name = self.operation(node) if name == "pow" else name
                values[node] = apply(name, values[left[node]], values.get(b))
        return [values[node] for node in nodes]

    def value(self, node: int) -> int:
        return self._values[node] if node in self._values else self.values([node])[0]

    def tighten(self, node: int, operation: str, bound: int) -> None:
        """Combine a node's enclosure with the value `bound`, for the nodes lowered later."""
        self._values[node] = self.program.apply(operation, self.value(node), bound)

    def hazards(
        self, roots: Sequence[int], sums: Mapping[int, tuple[int, int]] | None = None
    ) -> int:
        """A value that holds the two hazard words of the formulas `roots`. `sums` has, for each sum
        over data, the bits of its variables and the value with its own words.

        A branch counts only on boxes where it may be taken. Leaving it out elsewhere is sound
        along a variable that is not rough: its condition then either lacks that variable, or is
        continuous in it and clear of equality, and so stays false on an open set around the box.
        """
        graph, values = self.graph, self._values
        self.values(roots)
        ops, left, right = graph.ops, graph.left, graph.right
        nodes = graph.reachable(roots)
        has_branches = "when" in map(ops.__getitem__, nodes)
        always = graph.always_evaluated(roots) if has_branches else None
        variables = {-1: 0}
        words = none = self.program.constant(0.0, 0.0)
        within: dict[int, int] = {}  # for a node inside branches only: its words and its parts'
        for node in nodes:
            op, a, b = ops[node], left[node], right[node]
            if sums and node in sums:
                variables[node], within[node] = sums[node]
                if always is None or node in always:
                    words = self._unite(words, within.pop(node))
                continue
            if op == "var":
                is_column = graph.data[node] >= FIRST_SLOT
                variables[node] = 0 if is_column else 1 << graph.data[node] % hazards.VARIABLE_BITS
                continue
            variables[node] = variables[a] | variables[b]
            # A constant that is proved defined has no line, and its parts need not have values.
            if values.get(node, -1) < 0:
                continue
            hazardous = op not in _HARMLESS and self._is_hazardous(node)
            if not (hazardous or a in within or b in within):
                continue
            own, parts = none, [within.get(a, none), within.get(b, none)]
            if op == "when" and parts[1] != none:
                parts[1] = self.program.apply("gate", values[a], parts[1])
            elif hazardous:
                own = self._check(node, variables)
            found = reduce(self._unite, parts, own)
            if always is None or node in always:
                words = self._unite(words, found)
            else:
                within[node] = found
        return words

    def operation(self, node: int, strict: bool = False) -> str:
        """A node's operation. A constant exponent with an integer value takes any base.

        `strict` refuses an exponent that may or may not be one. A derivative's exponent differs
        from the formula's by an integer, so it needs no such test.
        """
        name, exponent = self.graph.ops[node], self.graph.right[node]
        if name != "pow" or self.graph.varies[exponent] or self.graph.ops[exponent] == "const":
            return name
        value = self.constants.enclose(exponent)
        if value is not None and is_integer(value) and value.mag <= 2**52:
            return "pown"
        if strict and holds_integer(value := self.constants.if_defined(exponent)):
            raise InputError(
                f"cannot tell whether the exponent {value:.17} is a whole number, "
                "which decides where the power is defined; write its value instead"
            )
        return name

    def _check(self, node: int, variables: dict[int, int]) -> int:
        """The hazard words of one node, given the bits of the variables under each."""
        a, b, values = self.graph.left[node], self.graph.right[node], self._values
        name = self.operation(node, strict=True)
        involved = 0
        for operand in hazards.RULES[name].operands:
            involved |= variables[(a, b)[operand]]
        second = values[node if b < 0 else b]
        return self.program.apply("check_" + name, values[a], second, involved)

    def _unite(self, first: int, second: int) -> int:
        """Of hazard words, the only constant is the one without hazards."""
        if second < 0 or first == second:
            return first
        return second if first < 0 else self.program.apply("either", first, second)

    def _is_hazardous(self, node: int) -> bool:
        graph = self.graph
        name, b = graph.ops[node], graph.right[node]
        if b >= 0 and graph.ops[b] == "const":
            return not (name in ("div", "pown") and graph.data[b].numerator > 0)
        return True

    def _missing(self, roots: Sequence[int]) -> list[int]:
        """The nodes that still need a line, in order. Constants get their values on the way."""
        graph, values = self.graph, self._values
        left, right, varies = graph.left, graph.right, graph.varies
        found = {-1}
        pending = list(roots)
        while pending:
            node = pending.pop()
            if node in found or node in values:
                continue
            if not varies[node] and (ends := self.constants.floats(node)):
                values[node] = self.program.constant(*ends)
            else:
                found.add(node)
                if not len(found) & 255:
                    heed()
                pending += left[node], right[node]
        return sorted(found)[1:]
