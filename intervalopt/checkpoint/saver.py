"""The `checkpoint` option: when a run is saved, and where."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

from symbolic import InputError

from ..report import files
from ..search.results.stop import Stop
from ..search.settings import Settings
from .file import as_json, is_checkpoint, rational_text, writing
from .problem import Stated, describe
from .search import Saved, write_search

DEFAULT_PERIOD = 60.0


def read_target(given: Any, certificate: Path | None, own: Path | None = None) -> Path:
    """A file that may be written. Only an empty one, or the run's `own`, may exist already."""
    try:
        path = files.read_path(given)
        files.check_writable(path)
        name = repr(str(path))
        if certificate and files.is_same(certificate, path):
            raise InputError(f"{name} is the certificate's file too")
        if path.exists() and path.stat().st_size and not (own and files.is_same(own, path)):
            if is_checkpoint(path):
                raise InputError(f"{name} holds an earlier run; resume it, or delete it")
            raise InputError(f"{name} exists and is not a checkpoint; it is left as it is")
    except InputError as error:
        raise InputError(f"checkpoint: {error}") from None
    files.remove_drafts(path)
    return path.absolute()


class Saver:
    """Holds the searches of a run, which take turns, and saves them all if it has a `path`.

    `recipe` has the `strategy` and the `local` that a search for a minimum was given.
    """

    def __init__(
        self,
        path: Path | None,
        settings: Settings,
        problem: Stated,
        recipe: Sequence[Any] = ("auto", "auto"),
        searches: Sequence[Saved] = (),
        is_saved: bool = False,
    ) -> None:
        self.path = path
        self.before = 0.0, 0  # the seconds and boxes that the searches so far had come with
        self._searches, self._turn = list(searches), -1
        every = settings.checkpoint_every
        self._period = DEFAULT_PERIOD if every is None else every
        self._problem = as_json(describe(problem)) if path else ""
        strategy, local = (x if x is None or isinstance(x, str) else "own" for x in recipe)
        self._options = {
            **{
                k: x if x is None else rational_text(x) for k, x in settings.exact._asdict().items()
            },
            "precision": settings.precision,
            "memory_limit": settings.memory_limit,
            "tree_limit": settings.tree_limit,
            "checkpoint_every": min(self._period, 1e300),
            "strategy": strategy,
            "local": local,
        }
        self._is_saved, self._is_failing = is_saved, False
        self._due = monotonic() + self._period

    def next_saved(self, left: Settings) -> Any:
        """The goal whose turn comes next, with these limits from now on; None if it is new."""
        if self._turn + 1 == len(self._searches):
            return None
        saved = self._searches[self._turn + 1]
        goal, spent = saved.goal, (saved.seconds, saved.goal.state.processed)
        self.before = self.before[0] + spent[0], self.before[1] + spent[1]
        left = left.after(*spent)
        goal.settings = replace(goal.settings, time_limit=left.time_limit, box_limit=left.box_limit)
        return goal

    def begin(self, goal: Any) -> Stop | None:
        """Start a search's turn. Returns how it ended, if it has."""
        self._turn += 1
        if self._turn == len(self._searches):
            self._searches.append(Saved(goal, goal.state.seconds))
        saved = self._searches[self._turn]
        goal.state.set_clock(saved.seconds)
        if not self._is_saved:
            try:
                self._write()
            except InputError as error:
                raise InputError(f"checkpoint: {error}") from None
        return saved.stop

    def update(self, goal: Any, stop: Stop | None) -> None:
        """Between rounds, and at the end. A failure to save does not stop the search."""
        self._searches[self._turn] = Saved(goal, goal.state.seconds, stop)
        if stop is None and monotonic() < self._due:
            return
        try:
            self._write()
        except InputError as error:
            if stop or not self._is_failing:
                then = "is from before this stop" if stop else "stands, and the search goes on"
                warnings.warn(f"checkpoint: {error}; the previous one {then}", stacklevel=2)
            self._is_failing = True
            self._due = monotonic() + self._period
        if stop:  # so that the result has the time that was saved
            goal.state.set_clock(self._searches[self._turn].seconds)

    def _write(self) -> None:
        if self.path:
            with writing(self.path) as (archive, header):
                archive.writestr("problem.json", self._problem)
                header |= self._options
                header["searches"] = [
                    write_search(archive, str(k), saved) for k, saved in enumerate(self._searches)
                ]
        self._is_saved, self._is_failing = True, False
        self._due = monotonic() + self._period
