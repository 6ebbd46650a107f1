"""`minimize` and `maximize`."""

from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any

from ..arithmetic.box import read_point
from ..local.advice import read_local
from ..modelling.loading import opened
from ..modelling.reading import read_model, unpack
from ..report.results import Result
from ..search.engine.alarm import at_most
from ..search.model import Model
from ..search.settings import Settings, Tolerance, Workers
from ..search.strategies.recipes import read_strategy
from ..search.strategies.strategy import Strategy
from .certificates import certified, check_covered, read_destination
from .running import minimum_goal, run, saver_for

if TYPE_CHECKING:
    from ..fitting.losses import Fit


def minimize(
    objective: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = None,
    equality_tolerance: Tolerance | None = None,
    atol: Tolerance | None = None,
    rtol: Tolerance | None = None,
    xtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    strategy: str | Strategy = "auto",
    local: str | Callable[..., Any] | None = "auto",
    x0: Any = None,
    precision: int | None = None,
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[Result], object] | None = None,
    tree_limit: int | None = None,
    certificate: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_every: float | None = None,
) -> Result:
    """Enclose the global minimum of a formula over a box, and cover every minimiser.

    Parameters
    ----------
    objective
        Text, a SymPy expression, a Python function to trace, a `Problem`, a Pyomo model, or the
        path of a model file. The last three have their own bounds, which `bounds` may override
        by name.
    bounds
        A mapping from name to (lo, hi), a list of pairs, or `scipy.optimize.Bounds`. An end is a
        number, exact text such as "0.1" or "pi", or None for no bound.
    args
        Further arguments for a Python function: a tuple, or else one argument, as in SciPy.
    constraints
        One or a list: comparisons as text, SymPy or a Python function, or SciPy's forms.
    equality_tolerance
        Let an equality be off by this much. By default equalities are exact.
    atol, rtol
        Stop once the enclosure is no wider than max(atol, rtol times its smallest magnitude).
        If neither is given, both are 1e-8, but atol shrinks to fit a formula whose values are all
        below 1e-3. Otherwise the missing one is 0. Any tolerance may be text such as "1e-100", a
        Fraction, a Decimal or an mpf; the precision rises to meet it.
    xtol
        Go on until every box of `minimizers` is this narrow as well.
    time_limit, box_limit, memory_limit
        Seconds, boxes processed, and bytes (2 GiB by default). The result stays true.
    strategy
        "auto", one of Gonçalves' "bbia1", "bbia2", "diria1" and "diria2", or a `Strategy`.
    local
        What improves the upper bound: "auto", a name in `intervalopt.local`, "scipy:METHOD", a
        function in the form of SciPy's custom methods, or None. It cannot make the result false.
    x0
        A good point to descend from first: a list in the order of `bounds`, or a mapping from name.
    precision
        Search on `Interval` with this many bits, in one thread, and not in floats. It is slow, and
        an independent check. `strategy` and `local` then play no part.
    workers
        Threads; by default one for each core. Or a `distributed.Client`, to search on its cluster.
    progress
        Show the bounds on standard error while searching.
    callback
        Called between batches with the result so far. It may raise StopIteration.
    tree_limit
        The most nodes that `tree` records (100,000 by default).
    certificate
        A file for a proof of the enclosure, which `intervalopt check` verifies. If none can be
        made there is a warning, and the result's `certificate` is None.
    checkpoint, checkpoint_every
        A new file in which the search is saved for `resume`: at its start, at any stop, and after
        every so many seconds (60 by default).
    """
    return _optimize(1, **locals())


def maximize(
    objective: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = None,
    equality_tolerance: Tolerance | None = None,
    atol: Tolerance | None = None,
    rtol: Tolerance | None = None,
    xtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    strategy: str | Strategy = "auto",
    local: str | Callable[..., Any] | None = "auto",
    x0: Any = None,
    precision: int | None = None,
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[Result], object] | None = None,
    tree_limit: int | None = None,
    certificate: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_every: float | None = None,
) -> Result:
    """Like `minimize`. The result has `maximum` and `maximizers`, and `fun` is a lower bound."""
    return _optimize(-1, **locals())


def _optimize(
    sign: int,
    objective: Any,
    bounds: Any,
    args: Any,
    constraints: Any,
    equality_tolerance: Any,
    **options: Any,
) -> Result:
    def read() -> tuple[Model, Any]:
        stated, box = opened(objective, bounds)
        model = read_model(stated, box, args, sign, constraints, equality_tolerance, simplify=True)
        return model, unpack(stated, box)[0]

    return optimize_model(read, objective, **options)


def optimize_model(
    read: Callable[[], tuple[Model, Any]],
    source: Any,
    strategy: Any,
    local: Any,
    x0: Any,
    progress: bool,
    certificate: Any,
    completed: Callable[[Result], Result] = lambda running: running,
    fit: "Fit | None" = None,
    **options: Any,
) -> Result:
    """Once the options are checked, `read` gives the model and the user's formula. `source` may
    name their file. A `fit` goes into the checkpoints.
    """
    recipe, checkpoint = (strategy, local), options["checkpoint"]
    settings, strategy = Settings.read(**options), read_strategy(strategy)
    adviser = read_local(local)
    path = read_destination(certificate, source)
    # A certificate is for the problem as stated, and so is a search that needs narrower boxes
    # than floats may give.
    is_fine = settings.xtol is not None and (settings.xtol < 1e-10 or settings.precision)
    substitute = certificate is None and not is_fine
    model, given = read()
    check_covered(path, model)
    goal = minimum_goal(model, strategy, settings, adviser, substitute)
    settings = goal.settings  # with the default tolerance fitted to the formula
    if x0 is not None:
        point = read_point(x0, list(model.positions), "x0")
        with at_most(goal.state.seconds_left(settings)):
            goal.offer(point)
    kind = "minimize" if model.sign > 0 else "maximize"
    saver = saver_for(checkpoint, path, settings, kind, goal.model, given, recipe, fit=fit)
    return certified(run(goal, progress, saver, completed), path, given, settings)
