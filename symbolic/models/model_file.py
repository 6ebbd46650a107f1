"""What a model file states."""

from dataclasses import dataclass, field

from symbolic.graph import Graph


@dataclass(frozen=True)
class ModelFile:
    """Nodes of `graph`, in which the variable `names[i]` has the index i."""

    graph: Graph
    names: list[str]
    # Each end is a node without variables, or an infinite float.
    bounds: list[tuple[int | float, int | float]]
    objective: int
    sense: str = "minimize"  # or "maximize"
    # Conditions, as `symbolic.conditions.compare` makes them.
    constraints: list[int] = field(default_factory=list)
    # The starting values that the file gives, by the index of the variable.
    initial: dict[int, float] = field(default_factory=dict)
