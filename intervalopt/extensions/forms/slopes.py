"""Slope arithmetic (Krawczyk and Neumaier 1985), as lines of a program.

Theorem: let f be defined and continuous on the box X, and let c be in X. For each x in X, every
operation w = φ(u, v) has real numbers s and t with w(x) - w(c) = s·(u(x) - u(c)) + t·(v(x) - v(c)).
They compose like derivatives, so enclosures of them give a vector S with f(x) - f(c) ∈ S·(x - c).
No derivative of f need exist. The vector is accumulated in reverse, at a cost linear in f's size.

A slope may come out empty where an operand is fixed on the edge of a domain. So does the form
then, and it says nothing.
"""

from heapq import heappop, heappush
from math import inf

import symbolic
from symbolic.operations import (
    CHANGES_AT_ROOTS,
    CHANGES_AT_ZERO,
    OPERATIONS,
    SPECIAL,
    STEPS,
    WITH_EDGE,
)

from ..tapes.lowering import Lowering
from ..tapes.staging import StagedProgram


class Slopes:
    """Slopes between two lowerings to the program: on the box, and at its centre."""

    def __init__(self, program: StagedProgram, box: Lowering, centre: Lowering) -> None:
        self._box, self._centre = box, centre
        self._graph, self._program = box.graph, program
        self._apply, self._ends = program.apply, program.ends
        self._zero, self._one = (program.constant(value, value) for value in (0.0, 1.0))
        self._entire = program.constant(-inf, inf)
        self._pieces: dict[int, dict[int, int]] = {}

    def vector(self, root: int, variables: int) -> list[int]:
        graph = self._graph
        for node in graph.reachable([root]):
            if graph.ops[node] == "join" and graph.varies[node]:
                self._pieces[node] = self._piecewise(node)
        slopes = self._sweep(root)
        return [slopes.get(i, self._zero) for i in range(variables)]

    def _sweep(self, root: int) -> dict[int, int]:
        graph, slopes = self._graph, {}
        terms, queue = {root: [self._one]}, [-root] if graph.varies[root] else []
        while queue:
            node = -heappop(queue)
            weight = self._program.total(terms.pop(node))
            if graph.ops[node] == "var":
                slopes[graph.data[node]] = weight
                continue
            for child, slope in self._local(node):
                if graph.varies[child]:
                    if child not in terms:
                        heappush(queue, -child)
                    terms.setdefault(child, []).append(self._times(weight, slope))
        return slopes

    def _times(self, a: int, b: int) -> int:
        return b if a == self._one else a if b == self._one else self._apply("mul", a, b)

    def _piecewise(self, node: int) -> dict[int, int]:
        """The slopes of the branch that is taken, which on a box without jumps is one branch."""
        graph, apply = self._graph, self._apply
        branches = graph.left[node], graph.right[node]
        first, second = self._box.values([graph.left[branch] for branch in branches])
        taken, other = (self._sweep(graph.right[branch]) for branch in branches)
        undecided = self._unless_zero(apply("sub", first, second))
        pieces = {}
        for i in sorted(taken.keys() | other.keys()):
            a = apply("when", first, taken.get(i, self._zero))
            b = apply("when", second, other.get(i, self._zero))
            pieces[i] = apply("add", apply("join", a, b), undecided)
        return pieces

    def _local(self, node: int) -> list[tuple[int, int]]:
        """Each operand of a node, with the node's slope along it."""
        graph, apply, one = self._graph, self._apply, self._one
        name, a, b = self._box.operation(node), graph.left[node], graph.right[node]
        if OPERATIONS[name].smoothness is STEPS:  # constant wherever it is continuous
            return []
        if name == "join":
            return [(graph.variable(i), slope) for i, slope in self._pieces[node].items()]
        if name in ("add", "sub", "neg"):
            minus = self._program.constant(-1.0, -1.0)
            return [(a, minus)] if b < 0 else [(a, one), (b, one if name == "add" else minus)]
        operands = [a] if b < 0 else [a, b]
        (w, *u), (wc, *c) = (at.values([node, *operands]) for at in (self._box, self._centre))
        if name == "mul":
            return [(a, u[1]), (b, c[0])]
        if name == "div":
            return [(a, apply("div", one, u[1])), (b, apply("div", apply("neg", wc), u[1]))]
        if name == "sqrt":
            return [(a, apply("div", one, apply("add", w, wc)))]
        if name in ("min", "max"):
            # max(a, b) = b + max(a - b, 0), and min(a, b) = b - max(b - a, 0).
            lead, at_centre = (apply("sub", *v[:: 1 if name == "max" else -1]) for v in (u, c))
            ramp = graph.apply("max", graph.variable(0), graph.constant(0))
            share = self._secants(ramp, lead, at_centre)
            return [(a, share), (b, apply("sub", one, share))]
        if name == "pown":
            return [(a, self._power(b, u[0], c[0]))]
        if name == "atan2" or (name == "pow" and graph.varies[a] and graph.varies[b]):
            # The mean-value theorem, on the segment between the two pairs of operands.
            shape = graph.apply(name, graph.variable(0), graph.variable(1))
            partials = symbolic.gradient(graph, shape, 2)
            slopes = Lowering(self._box.constants, self._program, u.__getitem__).values(partials)
            return list(zip(operands, slopes, strict=True))
        curvature = OPERATIONS[name].curvature
        if curvature is None and name in SPECIAL:  # the mean-value theorem
            (derivative,) = symbolic.gradient(graph, graph.apply(name, graph.variable(0), b), 1)
            return [(a, self._at(derivative, u[0]))]
        if curvature is None or (b >= 0 and graph.varies[a] and graph.varies[b]):
            return [(operand, self._entire) for operand in operands]
        side = 0 if graph.varies[a] else 1
        shape = graph.apply(name, *(graph.variable(0) if graph.varies[v] else v for v in operands))
        bend = {CHANGES_AT_ZERO: u[side], CHANGES_AT_ROOTS: w}.get(curvature)
        return [(operands[side], self._secants(shape, u[side], c[side], bend))]

    def _power(self, exponent: int, u: int, c: int) -> int:
        """The slope of uⁿ."""
        graph, apply = self._graph, self._apply
        value = self._box.constants.enclose(exponent)
        assert value is not None
        n = int(value.lo)
        if n == 2:
            return apply("add", u, c)
        shape = graph.apply("pown", graph.variable(0), graph.constant(n))
        slope = self._secants(shape, u, c, u if n % 2 else None)
        if n < 3 or n % 2 == 0:
            return slope
        # Across zero an odd power bends both ways, but it is u times an even power.
        even = graph.constant(n - 1)
        rest = self._at(graph.apply("pown", graph.variable(0), even), u)
        product = apply("add", rest, apply("mul", c, self._power(even, u, c)))
        return apply("intersect", slope, product)

    def _secants(self, shape: int, u: int, c: int, bend: int | None = None) -> int:
        """The slope of `shape`, a function φ of variable 0, from a point of c to those of u.

        It lies in φ'(u). If φ is convex or concave on u, the slope is monotone in the far point,
        so the secants to the two ends of u bound it (Kolev 1997). `bend`, if given, must not
        change sign for that to hold.
        """
        apply = self._apply
        (derivative,) = symbolic.gradient(self._graph, shape, 1)
        secants = []
        for end in self._ends(u):
            rise, run = apply("sub", self._at(shape, end), self._at(shape, c)), apply("sub", end, c)
            secant = apply("hull", apply("solve_below", rise, run), apply("solve_above", rise, run))
            if self._graph.ops[shape] not in WITH_EDGE:
                # What is left when the centre is at this end, or so near that the rise cancels.
                secant = apply("intersect", secant, self._at(derivative, apply("hull", end, c)))
            secants.append(secant)
        slope = apply("hull", *secants)
        if bend is not None:
            sign = apply("sign", apply("mul", *self._ends(bend)))
            slope = apply("add", slope, self._unless_zero(apply("add", sign, self._one)))
        return apply("intersect", slope, self._at(derivative, u))

    def _at(self, shape: int, value: int) -> int:
        return Lowering(self._box.constants, self._program, lambda _: value).values([shape])[0]

    def _unless_zero(self, value: int) -> int:
        """Zero, or the whole line if the value holds zero: the solutions t of value·t = 0."""
        return self._apply("solve_below", self._zero, value)
