"""Which pieces of a strategy hold for every formula, and what they are called."""

import pickle
from functools import partial, wraps

import pytest

from intervalopt import contractors, search
from intervalopt.contractors import WhenSmall, WhilePaying, cutoff, newton
from intervalopt.contractors.core.rule import Rule, is_general, rule_name
from intervalopt.search.strategies.recipes import STRATEGIES


def mine(batch):
    pass


class MyCondition(WhilePaying):
    pass


class MySplit(search.Bisection):
    pass


def test_every_public_rule_is_declared_general():
    pieces = [getattr(contractors, name) for name in contractors.__all__ if name.islower()]
    assert [piece for piece in pieces if not is_general(piece)] == [contractors.solve_inequality]


@pytest.mark.parametrize("name", STRATEGIES)
def test_the_named_strategies_are_general_even_on_a_worker(name):
    strategy = pickle.loads(pickle.dumps(STRATEGIES[name]))
    pieces = *strategy.contractors, *strategy.on_creation, strategy.select, strategy.split
    assert all(map(is_general, pieces))


@pytest.mark.parametrize(
    "piece",
    [
        mine,
        wraps(newton)(lambda batch: None),
        partial(newton),
        WhenSmall(newton, WhilePaying(mine)),
        MyCondition(newton),
        MySplit(),
    ],
)
def test_the_declaration_passes_to_nothing_of_a_user(piece):
    assert not is_general(piece)


def test_names():
    rules = mine, WhenSmall(cutoff, WhilePaying(newton)), WhenSmall(), Rule("other", cutoff)
    assert list(map(rule_name, rules)) == ["mine", "newton", "WhenSmall", "other"]
