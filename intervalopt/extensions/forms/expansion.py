"""A formula's forms about a centre, written once as a program that either back end runs."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import symbolic

from ..tapes.constants import Constants
from ..tapes.first_order import first_order, second_order
from ..tapes.lowering import Lowering
from ..tapes.staging import StagedProgram
from .slopes import Slopes

# Added to the widths that scale Gerschgorin's discs, since a scale must be positive.
_LEAST_WIDTH = 2.0**-500

Entries = dict[tuple[int, int], int]


class Underestimate(NamedTuple):
    """A convex function below the formula, at the centre."""

    tangent: int  # the range of its tangent plane on the box: only the lower end is a bound
    value: int
    gradient: list[int]
    alpha: list[int]

    def flat(self) -> list[int]:
        return [self.tangent, self.value, *self.gradient, *self.alpha]


class Expansion:
    """Lines that read the box from the first `variables` rows, and its centre from the next.

    `alpha_bb` reads the box's widths from as many rows after those. The centre must hold a point
    of the box. Each form holds only under its own hypotheses, which the caller checks by `words`.
    """

    def __init__(self, constants: Constants, root: int, variables: int) -> None:
        self.constants, self.graph, self.root = constants, constants.graph, root
        self.program = program = StagedProgram()
        self.sides = [program.load(i) for i in range(variables)]
        self.point = [program.load(variables + i) for i in range(variables)]
        self._box, self._centre = self._mixed(variables), self._mixed(0)
        (self.natural,) = self._box.values([root])
        self.words = self._box.hazards([root])

    def gradient(self) -> list[int]:
        return self._box.values(self._gradient_nodes)

    def hessian(self, nodes: Entries) -> Entries:
        return dict(zip(nodes, self._box.values(list(nodes.values())), strict=True))

    def hessian_nodes(self, limit: int | None = None) -> Entries | None:
        return symbolic.hessian(self.graph, self._gradient_nodes, limit)

    def mean_value(self, mixed: bool = False) -> int:
        """Needs a Lipschitz formula. With `mixed`, the variables leave the centre one at a time,
        so that derivative i sees the later ones as points (Hansen 1968).
        """
        if not mixed:
            return self._first_order(self.gradient())
        nodes = enumerate(self._gradient_nodes)
        return self._first_order([self._mixed(i + 1).values([node])[0] for i, node in nodes])

    def slope(self) -> int:
        """Needs a continuous formula."""
        slopes = Slopes(self.program, self._box, self._centre)
        return self._first_order(slopes.vector(self.root, len(self.sides)))

    def taylor(self, nodes: Entries, mixed: bool = False) -> int:
        """Needs a smooth formula. With `mixed`, the change along variable j is expanded in j
        alone, and then its derivative in each earlier variable i, where entry (i, j) sees the
        variables after i as points.
        """
        if mixed:
            rows = {i: self._mixed(i + 1) for i in {i for i, _ in nodes}}
            hessian = {(i, j): rows[i].values([node])[0] for (i, j), node in nodes.items()}
        else:
            hessian = self.hessian(nodes)
        value, *gradient = self._centre.values([self.root, *self._gradient_nodes])
        return second_order(self.program, value, gradient, hessian, self._offsets())

    def alpha_bb(self, nodes: Entries, sign: int = 1) -> Underestimate:
        """φ(x) = sign·f(x) + ½ Σ α[i]·(x[i] - lo[i])·(x[i] - hi[i]). Needs a smooth formula.

        Theorem (Adjiman, Dallwig, Floudas and Neumaier 1998): for any d > 0, let α[i] >= 0 be at
        least Σ |H[i, j]|·d[j]/d[i] - H[i, i], summed over j ≠ i, for every Hessian H on the box.
        By Gerschgorin's theorem φ is then convex there, and it is nowhere above sign·f. So its
        tangent plane at any point of the box, a minimiser or not, is below sign·f as well.
        """
        program, apply = self.program, self.program.apply
        zero, half, least = (program.constant(x, x) for x in (0.0, 0.5, _LEAST_WIDTH))

        def signed(value: int) -> int:
            return value if sign > 0 else apply("neg", value)

        value, *gradient = map(signed, self._centre.values([self.root, *self._gradient_nodes]))
        # The widths are inputs, so that no α depends on an end. Any positive numbers would do.
        count = len(self.sides)
        scales = [apply("add", program.load(2 * count + i), least) for i in range(count)]
        radii: list[list[int]] = [[] for _ in self.sides]
        diagonal = [zero] * count
        for (i, j), entry in self.hessian(nodes).items():
            if i == j:
                diagonal[i] = signed(entry)
            else:
                radii[i].append(apply("mul", apply("abs", entry), scales[j]))
                radii[j].append(apply("mul", apply("abs", entry), scales[i]))
        alphas = []
        for i, (side, x) in enumerate(zip(self.sides, self.point, strict=True)):
            need = apply("sub", apply("div", program.total(radii[i]), scales[i]), diagonal[i])
            alphas.append(program.ends(apply("max", need, zero))[1])
            weight = apply("mul", half, alphas[i])
            a, b = (apply("sub", x, end) for end in program.ends(side))
            value = apply("add", value, apply("mul", weight, apply("mul", a, b)))
            gradient[i] = apply("add", gradient[i], apply("mul", weight, apply("add", a, b)))
        tangent = first_order(program, value, gradient, self._offsets())
        return Underestimate(tangent, value, gradient, alphas)

    def _mixed(self, count: int) -> Lowering:
        """The first `count` variables range over the box, and the others are at the centre."""
        return Lowering(
            self.constants, self.program, lambda i: (self.sides if i < count else self.point)[i]
        )

    @cached_property
    def _gradient_nodes(self) -> list[int]:
        return symbolic.gradient(self.graph, self.root, len(self.sides))

    def _offsets(self) -> list[int]:
        pairs = zip(self.sides, self.point, strict=True)
        return [self.program.apply("sub", side, x) for side, x in pairs]

    def _first_order(self, slopes: Sequence[int]) -> int:
        (value,) = self._centre.values([self.root])
        return first_order(self.program, value, slopes, self._offsets())
