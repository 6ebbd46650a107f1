"""Turn a checkpoint into searches again, and run them."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

from symbolic import InputError

from ..checkpoint.file import count, field, opened, read_rational
from ..checkpoint.problem import Stated, rebuild
from ..checkpoint.saver import Saver, read_target
from ..checkpoint.search import read_search
from ..local.advice import read_local
from ..modelling.claims import model_of
from ..modelling.reading import Reader
from ..report.archive import read_json
from ..report.files import is_same, read_path
from ..report.run_checks import require
from ..search.goals.claim import Claim
from ..search.goals.minimum import Minimum
from ..search.goals.roots import Roots
from ..search.model import Model
from ..search.precise.claim import PreciseClaim
from ..search.precise.goal import Start
from ..search.precise.minimum import PreciseMinimum
from ..search.precise.roots import PreciseRoots
from ..search.results.stop import LostMinimumError, Reason, Status
from ..search.settings import Settings, Tolerances
from ..search.strategies.recipes import read_strategy
from ..search.strategies.strategy import Strategy
from .certificates import certified, check_covered, read_destination
from .fit_result import FitResult
from .prove import settle
from .running import run

_NOT_FOR = {
    "roots": ("atol", "rtol", "strategy", "local", "certificate"),
    "prove": ("atol", "rtol", "xtol", "strategy", "local"),
}


def go_on(options: dict[str, Any]) -> Any:
    """From the arguments of `resume`."""
    strategy, local, progress = options["strategy"], options["local"], options["progress"]
    checkpoint = options["checkpoint"]
    asked, source = Settings.read(**options), read_path(options["path"])
    proof, target = read_destination(options["certificate"]), None
    given = {key for key, value in options.items() if value is not None} - {"strategy", "local"}
    if strategy != "saved":
        given.add("strategy")
        read_strategy(strategy)
    if local != "saved":
        given.add("local")
        read_local(local)
    if proof and is_same(proof, source):
        raise InputError("certificate: that is the checkpoint's file")

    memory = None if options["memory_limit"] is None else asked.memory_limit
    with opened(source, memory) as (archive, header):
        problem, reader = rebuild(read_json(archive, "problem.json"), header["version"])
        check_covered(proof, problem.model.stated, problem.claim)
        settings, alike = _settings(header, asked, options)
        recipe = _saved(header, "strategy", strategy), _saved(header, "local", local)
        parts = read_strategy(recipe[0]), read_local(recipe[1])
        saved, searches = field(header, "searches", list), []
        require(1 <= len(saved) <= max(len(problem.tasks), 1), "the number of searches is wrong")
        for k, fields in enumerate(saved):
            model = _model(problem, reader, k)
            make = partial(_goal, problem, k, model, parts)
            searches.append(read_search(archive, str(k), fields, model, settings, make, alike))
    for key in _NOT_FOR.get(problem.kind, ()):
        if key in given:
            raise InputError(f"{key} does not apply to a checkpoint of {problem.kind}")
    is_precise = searches[0].goal.snapshot().stage is not None
    if is_precise and problem.model.defined and "xtol" in given and not alike:
        raise InputError("xtol cannot be held in multiprecision with variables substituted")
    has_new_means = bool(given & {"strategy", "local"})
    for search in searches:  # a stall is final only for the same means
        if (stop := search.stop) and stop.status is Status.STALLED:
            search.stop = None if has_new_means or stop.reason is Reason.CROWDED else stop

    if checkpoint is not False:
        target = read_target(source if checkpoint is True else checkpoint, proof, source)
    is_saved = target is not None and is_same(target, source)
    saver = Saver(target, settings, problem, recipe, searches, is_saved)
    result: Any
    try:
        if problem.kind == "prove":
            result = settle(reader, problem.model.title, problem.tasks, settings, progress, saver)
        elif problem.fit:
            of_fit = partial(FitResult.of, fit=problem.fit)
            result = of_fit(run(saver.next_saved(settings), progress, saver, of_fit))
        else:
            result = run(saver.next_saved(settings), progress, saver)
    except LostMinimumError:
        if isinstance(strategy, Strategy):  # whose own rules may be at fault
            raise
        why = "it is inconsistent: its boxes hold no point as low as the best one"
        raise InputError(f"cannot resume {str(source)!r}: {why}") from None
    if proof and problem.model.defined:  # a certificate is for the problem as stated
        result = replace(result, _model=problem.model.stated)
    return certified(result, proof, problem.text, settings.after(*saver.before), problem.claim)


def _settings(header: Any, asked: Settings, options: dict[str, Any]) -> tuple[Settings, bool]:
    """The settings of the new leg, and whether its tolerances are the saved ones."""
    xtol = field(header, "xtol", str, None)
    saved = Tolerances(
        read_rational(field(header, "atol", str)),
        read_rational(field(header, "rtol", str)),
        None if xtol is None else read_rational(xtol),
    )
    inherited = {
        "xtol": saved.xtol,
        "precision": field(header, "precision", int, None),
        "memory_limit": count(header, "memory_limit"),
        "tree_limit": count(header, "tree_limit"),
        "checkpoint_every": field(header, "checkpoint_every", float),
    }
    if options["atol"] is None and options["rtol"] is None:
        inherited |= {"atol": saved.atol, "rtol": saved.rtol}
    inherited = {key: value for key, value in inherited.items() if options.get(key) is None}
    settings = Settings.read(**options | inherited | {"checkpoint": True})
    return settings, settings.exact == saved


def _saved(header: Any, key: str, given: Any) -> Any:
    if given != "saved":
        return given
    if (saved := field(header, key, str, None)) != "own":
        return saved
    why = "which a checkpoint cannot hold"
    warnings.warn(f"the run had its own {key}=, {why}; it goes on with 'auto'", stacklevel=4)
    return "auto"


def _model(problem: Stated, reader: Reader, k: int) -> Model:
    if problem.kind != "prove":
        return problem.model
    return model_of(reader, problem.tasks[k], problem.model.title)


def _goal(
    problem: Stated, k: int, model: Model, parts: Any, settings: Settings, start: Start | None
) -> Any:
    precise = start is not None or settings.precision is not None
    if problem.kind == "roots":
        return PreciseRoots(model, settings, start) if precise else Roots(model, settings)
    if problem.kind == "prove":
        strict = problem.tasks[k].relation.symbol == ">"
        if precise:
            return PreciseClaim(model, strict, settings, start)
        return Claim(model, strict, settings)
    if precise:
        return PreciseMinimum(model, settings, start)
    return Minimum(model, parts[0], settings, parts[1])
