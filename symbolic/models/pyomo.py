"""A model of Pyomo, by way of the .nl file that it writes for any solver."""

import os
from tempfile import TemporaryDirectory
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.models.model_file import ModelFile
from symbolic.models.nl import reader


def read(model: Any) -> tuple[ModelFile, list[str]]:
    """The model, and the names of its variables in the order of their declaration."""
    from pyomo.environ import Objective, Var
    from pyomo.repn.plugins.nl_writer import NLWriter

    if not hasattr(model, "component_data_objects"):
        raise InputError(f"give the whole Pyomo model, not a part such as {type(model).__name__}")
    if not getattr(model, "is_constructed", lambda: True)():
        raise InputError("this Pyomo model is abstract; give model.create_instance(data)")
    if len(goals := list(model.component_data_objects(Objective, active=True))) > 1:
        raise InputError(f"the Pyomo model has {len(goals)} objectives; deactivate all but one")
    with TemporaryDirectory() as folder:
        path = os.path.join(folder, "model.nl")
        try:
            with (
                open(path, "w", encoding="utf-8") as file,
                open(path[:-2] + "row", "w", encoding="utf-8") as rows,
                open(path[:-2] + "col", "w", encoding="utf-8") as columns,
            ):
                # Presolving and scaling would round, and change the variables.
                options = {"linear_presolve": False, "scale_model": False}
                options |= {"symbolic_solver_labels": True, "skip_trivial_constraints": False}
                written = NLWriter().write(model, file, rows, columns, **options)
        except Exception as error:  # Pyomo has no class for its own
            cause = shorten(" ".join([f"{type(error).__name__}:", *str(error).split()]), 250)
            raise InputError(f"Pyomo cannot write this model for a solver: {cause}") from None
        if not written.variables:
            raise InputError("the Pyomo model uses no variable that is free")
        try:
            found = reader.read(path)
        except InputError as error:
            # A line of a file that the user never sees is of no help.
            cause = str(error).partition(os.path.basename(folder))[2].partition(": ")[2]
            raise InputError(f"the Pyomo model: {cause or error}") from None
    places = {id(x): place for place, x in enumerate(model.component_data_objects(Var))}
    order = [places.get(id(x), len(places)) for x in written.variables]
    return found, [name for _, name in sorted(zip(order, found.names, strict=True))]
