"""A problem in the form that the search takes."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..contractors.region import Region
from ..extensions.formula import Formula


@dataclass(frozen=True)
class Model:
    """Minimise `formula` over `region`. A `sign` of -1 says that the user maximises its negative."""

    formula: Formula
    region: Region
    positions: Mapping[str, int]
    sign: int = 1
