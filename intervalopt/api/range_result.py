"""What `enclose_range` proved."""

from dataclasses import dataclass

from ..arithmetic.interval import Interval
from ..report.results import Result
from ..search.results.base import relaxation_note
from ..search.results.stop import Status


def _total(name: str) -> property:
    return property(lambda self: getattr(self.lowest, name) + getattr(self.highest, name))


@dataclass(frozen=True)
class RangeResult:
    """Whatever the status, `range` holds every value. The two searches behind it are kept, and
    the costs are their sums.
    """

    range: Interval
    status: Status
    lowest: Result
    highest: Result

    nfev, njev, nhev = _total("nfev"), _total("njev"), _total("nhev")
    nit, open_boxes, seconds = _total("nit"), _total("open_boxes"), _total("seconds")

    @property
    def success(self) -> bool:
        return self.status is Status.CERTIFIED

    @property
    def names(self) -> tuple[str, ...]:
        return self.lowest.names

    @property
    def equality_tolerance(self) -> float | None:
        return self.lowest.equality_tolerance

    @property
    def message(self) -> str:
        if self.status is Status.CERTIFIED:
            return "the tolerance is met at both ends" + relaxation_note(self.equality_tolerance)
        if self.status is Status.INFEASIBLE:
            for search in (self.lowest, self.highest):
                if search.optimum.is_empty:
                    return search.message
            crossed = "no point is feasible: the bounds proved for the two ends cross"
            return crossed + relaxation_note(self.equality_tolerance)
        if self.lowest._was_stopped:
            return self.lowest.message
        searches = (("lower", self.lowest), ("upper", self.highest))
        return "; ".join(f"{end} end: {r.message}" for end, r in searches if not r.success)

    def __repr__(self) -> str:
        return f"RangeResult(status={self.status!r}, range={self.range})"

    def __str__(self) -> str:
        from ..report.text import describe_range

        return describe_range(self)
