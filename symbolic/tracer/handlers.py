"""The handlers that every recording gets."""

from typing import Any

from symbolic.tracer.array_functions import FUNCTIONS
from symbolic.tracer.arrays import apply_function, apply_ufunc
from symbolic.tracer.complexes import record_complex
from symbolic.tracer.elementwise import RULES
from symbolic.tracer.recording import Handlers


def _labelled(*arguments: Any) -> Any:
    from symbolic.tracer.pandas_objects import apply_labelled  # which imports pandas

    return apply_labelled(*arguments)


HANDLERS = Handlers(RULES, FUNCTIONS, apply_ufunc, apply_function, record_complex, _labelled)
