"""Types of command-line options."""

from argparse import ArgumentTypeError


def count(text: str) -> int:
    if (value := int(text)) < 1:
        raise ArgumentTypeError("it must be at least 1")
    return value


def seconds(text: str) -> float:
    if not 0 < (value := float(text)) <= 1e6:
        raise ArgumentTypeError("it must be above 0 and at most 1e6 seconds")
    return value


def tolerance(text: str) -> float:
    if not 0 < (value := float(text)) <= 1:
        raise ArgumentTypeError("it must be above 0 and at most 1")
    return value
