"""Make the certificate of a result, have the checker accept it, and write it."""

import gzip
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from symbolic.relations import Relation

from ..report.files import replacing
from ..report.results import ProofResult, Result
from ..search.results.stop import Status
from ..search.settings import Settings
from . import checker
from .budget import Budget, NoCertificate, NoProof, Stuck
from .mirror import floats, fraction
from .parts import Prover
from .statement import Statement

MAX_STEPS = 200_000
# The result's own bound gets this share of the steps, if the tolerance allows a weaker one.
# Under constraints steps are dearer, and the solver's bound owes more to its contractors.
_FIRST_TRY, _FIRST_TRY_CONSTRAINED = 0.1, 0.0005
_STEPS_BESIDE_ALGEBRA = 1_000
_PRECISIONS = (checker.BITS, 400, 1600, checker.MAX_BITS)
_UPWARD = Context(17, ROUND_CEILING)


def of_optimum(result: Result, given: Any, settings: Settings, budget: Budget) -> dict[str, Any]:
    """The work is done for the minimum of `sign` times the formula."""
    statement, sign = Statement(result._model), result._model.sign
    formula, scope = statement.state_formula(given), statement.scope
    if result.optimum.is_empty:
        lower = upper = Decimal("inf")
    else:
        lower, upper = map(Decimal, (result.optimum if sign > 0 else -result.optimum).to_decimals())

    witness = {}
    if result.witness is not None and upper.is_finite():
        witness = {"witness": statement.witness(result.witness)}
        [(value, _)] = scope.formulas.evaluate((formula,), scope.feasible(witness["witness"]))
        if value is None or floats(value[1])[1] == float("inf"):
            raise NoCertificate("the checker cannot evaluate the formula at the best point")
        if fraction(value[1]) > fraction(checker.decimal(_text(upper))[0]):
            upper = _UPWARD.next_plus(_rounded_up(fraction(value[1])))

    prover = Prover(scope)

    def prove(bound: Decimal, budget: Budget) -> list[str]:
        end = (checker.INFINITE.get(_text(bound)) or checker.decimal(_text(bound)))[1]
        goal = checker.Goal(formula, scope.box, end, given=scope.slacks, inside=scope.every)
        return prover.prove(goal, budget)

    steps = None
    if result.status is Status.CERTIFIED:
        weakest = _weakest_bound(upper, settings)
        if weakest < lower:
            share = _FIRST_TRY_CONSTRAINED if scope.slacks else _FIRST_TRY
            with suppress(NoProof):
                steps = prove(lower, replace(budget, steps=int(budget.steps * share)))
            lower = lower if steps else weakest
        elif not _within(lower, upper, settings):
            raise NoCertificate("the tolerance is finer than the 17 digits of a certificate")
    steps = steps or prove(lower, budget)
    ends = (lower, upper) if sign > 0 else (upper.copy_negate(), lower.copy_negate())
    enclosure = {"minimum" if sign > 0 else "maximum": list(map(_text, ends))}
    return statement.fields | enclosure | witness | {"proof": steps}


def of_claim(
    result: ProofResult, given: Any, relations: Sequence[Relation], budget: Budget
) -> dict[str, Any]:
    if result.status is Status.UNKNOWN:
        raise NoCertificate("the claim is not settled")
    statement, key = Statement(result._model), "claim" if result.success else "refuted"
    statement.state_claim(key, given, relations)
    scope = statement.scope
    if result.counterexample is not None:
        return statement.fields | {"witness": statement.witness(result.counterexample)}

    def prove(budget: Budget, algebra: bool) -> dict[str, Any]:
        prover, steps = Prover(scope, exactly=True, algebra=algebra), list[str]()
        for goal in scope.claim(scope.condition(statement.fields[key])):
            left = replace(budget, steps=budget.steps - len(steps))
            steps += prover.prove(goal._replace(given=[*scope.slacks, *goal.given]), left)
        return statement.fields | {"proof": steps}

    short = replace(budget, steps=min(budget.steps, _STEPS_BESIDE_ALGEBRA))
    if not result._is_by_tactics:
        if sum(not set(side).isdisjoint(checker.ENTIRE) for side in scope.box.values()) > 1:
            with suppress(NoProof):  # boxes seldom cover several tails
                return prove(replace(budget, steps=0), algebra=True)
        try:
            return prove(budget, algebra=False)
        except Stuck:
            with suppress(NoProof):
                return prove(short, algebra=True)
            raise
    try:  # boxes did not settle it before, so they get only a short try
        return prove(short, algebra=True)
    except NoProof as error:
        raise type(error)(  # so that more bits are tried if they may help
            f"the claim was proved by exact reasoning that certificates cannot express ({error})"
        ) from None


def write(find: Callable[[], dict[str, Any]], path: Path, budget: Budget, variables: int) -> None:
    """Only a certificate that the checker accepts is written. `find` gives its fields.

    If something is too close to tell, more bits are tried: once, unless the claim is on constants.
    """
    precisions = _PRECISIONS[:2] if variables else _PRECISIONS
    for bits in precisions:
        try:
            with checker.precision(bits):
                data = _checked(find() | ({"bits": bits} if bits > checker.BITS else {}), budget)
            break
        except (Stuck, checker.Rejected):
            if bits == precisions[-1]:
                raise
    with replacing(path) as stream:
        stream.write(gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)


def _checked(fields: dict[str, Any], budget: Budget) -> bytes:
    data = _layout({"format": checker.FORMAT, "version": checker.VERSION, **fields}).encode()
    if len(data) > checker.MAX_BYTES:
        raise NoCertificate(f"it would hold more than {checker.MAX_BYTES:,} bytes")
    checker.verify(json.loads(data), budget.heed)
    return data


def _layout(file: dict[str, Any]) -> str:
    """JSON with a line for each key, constraint and step."""
    indents = {"constraints": 2, "proof": 2}
    lines = [
        f' "{key}": ' + json.dumps(value, ensure_ascii=False, indent=indents.get(key))
        for key, value in file.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _text(bound: Decimal) -> str:
    return "0" if bound == 0 else str(bound).lower().replace("infinity", "inf")


def _rounded_up(value: Fraction) -> Decimal:
    return _UPWARD.divide(value.numerator, value.denominator)


def _weakest_bound(upper: Decimal, settings: Settings) -> Decimal:
    """Nearly the least lower bound that meets the tolerances."""
    top, rtol = Fraction(upper), Fraction(settings.rtol)
    gap = max(Fraction(settings.atol), abs(top) * rtol / (1 + rtol))
    return _rounded_up(top - gap * Fraction(999, 1000))


def _within(lower: Decimal, upper: Decimal, settings: Settings) -> bool:
    lo, hi = Fraction(lower), Fraction(upper)
    return hi - lo <= max(
        Fraction(settings.atol), Fraction(settings.rtol) * max(lo, -hi, Fraction(0))
    )
