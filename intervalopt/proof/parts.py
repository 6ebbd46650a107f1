"""Prove a goal, part by part if its formula is a sum of parts that share no variable."""

from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_FLOOR, Context
from fractions import Fraction

import numpy as np
from mpmath import libmp

from ..contractors.core.region import Region
from ..extensions.tapes.formula import Formula
from ..local.advice import read_local
from ..search.engine.loop import rounds, runtime_for
from ..search.goals.minimum import Minimum
from ..search.model import Model
from ..search.settings import Settings
from ..search.strategies.recipes import read_strategy
from . import checker, tight
from .budget import Budget, NoProof
from .mirror import Mirror, fraction, outer_ends
from .tree import Tree

_PART_TOLERANCE, _MOST_CASES = 1e-12, 16
_DIGITS = Context(28, ROUND_FLOOR)  # within the checker's precision


class Prover:
    """Finds steps for goals, and remembers the parts' minima from one attempt to the next."""

    def __init__(self, scope: checker.Scope, exactly: bool = False, algebra: bool = False) -> None:
        """`exactly` is for goals that may hold with equality, as a claim's do. With `algebra`,
        polynomial identities are tried before boxes.
        """
        self.scope, self.exactly, self.algebra = scope, exactly, algebra
        self._minima: dict[int, Fraction] = {}

    def prove(self, goal: checker.Goal, budget: Budget, cases: int = 1) -> list[str]:
        """The goal has all its hypotheses. It is one of about so many `cases` of those."""
        if self._apply(goal, "natural").holds():
            return ["natural"]
        if self.exactly and (steps := tight.by_signs(self.scope, goal)):
            return steps
        for k, slack in enumerate(goal.given, 1):
            if 0 < len(slack.options) * cases <= _MOST_CASES:
                return self._divide(goal, f"cases {k}", budget, len(slack.options) * cases)
        if self.algebra:
            from .identities import by_identities

            if identities := by_identities(self.scope, goal, budget):
                return identities
            if goal == goal.definedness():
                with suppress(NoProof):
                    return self._divide(goal, "domain", budget, cases)
            elif goal.total:
                return self._divide(goal, "defined", budget, cases)
        # Definedness goes first and apart, unless one evaluation shows it on every box.
        if goal.total and not self._apply(goal.definedness(), "natural").holds():
            if goal == goal.definedness():
                return Tree(self.scope, goal, self.exactly).prove(budget)
            return self._divide(goal, "defined", budget, cases)
        if not goal.given:
            with suppress(NoProof):
                return self._by_parts(goal, budget)
        return Tree(self.scope, goal, self.exactly).prove(budget)

    def _divide(self, goal: checker.Goal, step: str, budget: Budget, cases: int) -> list[str]:
        steps = [step]
        for subgoal in self._apply(goal, step).subgoals:
            steps += self.prove(subgoal, replace(budget, steps=budget.steps - len(steps)), cases)
        return steps

    def _apply(self, goal: checker.Goal, text: str) -> checker.Step:
        return checker.apply_rule(self.scope, goal, text)

    def _by_parts(self, goal: checker.Goal, budget: Budget) -> list[str]:
        """Each part's bound is its least value known, less an equal share of what is spare."""
        constant, *parts = self.scope.formulas.parts(goal.formula)
        if len(parts) < 2 or goal.bound in checker.ENTIRE:
            raise NoProof("the formula has no independent parts")
        for part in [constant, *parts]:
            if part not in self._minima:
                self._minima[part] = self._least_value(part, goal.box, budget)
        spare = sum(self._minima[part] for part in [constant, *parts]) - fraction(goal.bound)
        bounds = [self._minima[part] - spare * Fraction(99, 100 * len(parts)) for part in parts]
        texts = [str(_DIGITS.divide(bound.numerator, bound.denominator)) for bound in bounds]
        steps = [" ".join(["sum", *texts]).lower()]
        step = self._apply(goal, steps[0])
        if not step.holds():
            raise NoProof("the parts' bounds do not add up")
        for subgoal in step.subgoals:
            left = replace(budget, steps=budget.steps - len(steps))
            steps += Tree(self.scope, subgoal).prove(left)
        return steps

    def _least_value(self, part: int, box: checker.Box, budget: Budget) -> Fraction:
        """The checker's value of a part at the best point that the solver finds."""
        formulas = self.scope.formulas
        sides = {i: box[i] for i in formulas.used(part)}
        found = self._minimiser(part, sides, budget) if sides else []
        point = {
            i: checker.clip((libmp.from_float(x),) * 2, sides[i])
            for i, x in zip(sides, found, strict=True)
        }
        [(value, _)] = formulas.evaluate((part,), point)
        if value is None or value[0] in checker.ENTIRE or abs(value[0][2]) > 2000:
            raise NoProof("a part has no usable value")
        return fraction(value[0])

    def _minimiser(self, part: int, sides: checker.Box, budget: Budget) -> list[float]:
        budget.heed()
        mirror, ends = Mirror(self.scope.formulas, list(sides)), outer_ends(sides)
        formula = Formula(mirror.constants, mirror.copy(part)[0], len(sides))
        region = Region(ends, ends, np.equal(*ends), ends[0])
        model = Model(formula, region, {f"x[{k}]": k for k in range(len(sides))})
        settings = Settings.read(
            atol=_PART_TOLERANCE,
            rtol=_PART_TOLERANCE,
            time_limit=budget.seconds,
            box_limit=budget.steps,
            workers=1,
            tree_limit=0,
        )
        goal = Minimum(model, read_strategy("auto"), settings, read_local("auto"))
        with runtime_for(goal) as runtime:
            for stop in rounds(goal, runtime):
                budget.heed()
                if stop:
                    x = goal.result(stop).fields["x"]
        if x is None:
            raise NoProof("a part has no known point")
        return x.tolist()
