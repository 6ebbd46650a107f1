"""The instruction set of a sweep."""

from collections.abc import Callable

from symbolic.operations import SPECIAL, WITH_ORDER

from .. import hazards
from . import basic, elementary
from .basic import Span
from .lanes import Whole, select

# An instruction gets two intervals and one integer, and ignores those it has no use for.
Instruction = Callable[[Span, Span, Whole], Span]


def _unary(function: Callable[[Span], Span]) -> Instruction:
    return lambda x, _, __: function(x).emptied(x.is_empty())


def _binary(function: Callable[[Span, Span], Span]) -> Instruction:
    return lambda x, y, _: function(x, y).emptied(x.is_empty() | y.is_empty())


def _plain(function: Callable[[Span, Span], Span]) -> Instruction:
    """For a function that deals with the empty set itself."""
    return lambda x, y, _: function(x, y)


def _check(rule: hazards.Rule) -> Instruction:
    """Put the two hazard words where the ends would be. The integer has the variables' bits."""

    def instruction(x: Span, y: Span, variables: Whole) -> Span:
        found = rule.find(x, y)
        meanings = (hazards.UNDEFINED, hazards.DISCONTINUOUS, hazards.POLE, variables, variables)
        undefined, discontinuous, pole, rough, kinked = (
            variables.like(0) if holds is False else select(holds, variables.like(bits), 0)
            for holds, bits in zip(found, meanings, strict=True)
        )
        return Span((undefined | discontinuous | pole | rough).as_bits(), kinked.as_bits())

    return instruction


def _either(x: Span, y: Span) -> Span:
    """Unite hazard words."""
    return Span(*((a.bits() | b.bits()).as_bits() for a, b in zip(x, y, strict=True)))


def _gate(condition: Span, words: Span) -> Span:
    """Hazard words if the condition may be true, and otherwise none."""
    return words.replaced(~(condition.hi > 0), 0.0, 0.0)


INSTRUCTIONS: dict[str, Instruction] = {
    "neg": lambda x, _, __: basic.neg(x),
    "add": _plain(basic.add),
    "sub": _plain(basic.sub),
    "scale": _plain(basic.scale),
    "intersect": _plain(basic.intersect),
    "hull": _plain(basic.hull),
    "join": _plain(basic.hull),
    "when": _plain(basic.when),
    "lt": _binary(basic.lt),
    "le": _binary(basic.le),
    "mul": _binary(basic.mul),
    "div": _binary(basic.div),
    "solve_below": _binary(basic.solve_below),
    "solve_above": _binary(basic.solve_above),
    "min": _binary(basic.minimum),
    "max": _binary(basic.maximum),
    "pown": _binary(elementary.integer_power),
    "pow": _binary(elementary.real_power),
    "atan2": _binary(elementary.atan2),
    "abs": _unary(basic.absolute),
    **{
        name: _unary(getattr(basic, name))
        for name in ("square", "sqrt", "sign", "step", "floor", "ceil")
    },
    **{
        f"check_{name}": _check(rule)
        for name, rule in hazards.RULES.items()
        if rule is not hazards.SMOOTH
    },
    "either": _plain(_either),
    "gate": _plain(_gate),
}
# Every other operation is the function of its name in `elementary`. The names are taken from the
# hazards, because the key of the kernels' cache covers that file.
INSTRUCTIONS |= {
    name: _unary(getattr(elementary, name))
    for name in hazards.RULES
    if name not in (*INSTRUCTIONS, *SPECIAL)
}

# Two more instructions move data: they have no entry above.
LOAD, STORE = -1, -2
CODES = {"load": LOAD, "store": STORE} | {name: code for code, name in enumerate(INSTRUCTIONS)}
# The special functions share `tabulated.ranges`, which reads their number and arity from the code.
FIRST_SPECIAL = len(INSTRUCTIONS)
CODES |= {name: FIRST_SPECIAL + 2 * k + (name in WITH_ORDER) for k, name in enumerate(SPECIAL)}
