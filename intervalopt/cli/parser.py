"""Argument parsers that fail with one line, and do not take a formula for an option."""

import argparse
import difflib
import re
from collections.abc import Collection, Iterable
from typing import Any, NoReturn

from symbolic.errors import InputError

_LONG_OPTION = re.compile(r"--([A-Za-z]\w*)[\w-]*")
# What other solvers call our options and commands.
_SYNONYMS = {
    **dict.fromkeys(("--constraint", "--constraints", "--st"), "--subject-to"),
    **dict.fromkeys(("--timeout", "--max-time"), "--time-limit"),
    **dict.fromkeys(("--tol", "--tolerance", "--gap"), "--atol"),
    **dict.fromkeys(("--threads", "--jobs"), "--workers"),
    "verify": "check",
}


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a complaint about a `word` that is not `known`."""
    if (meant := _SYNONYMS.get(word)) not in known:
        meant = next(iter(difflib.get_close_matches(word, known, n=1, cutoff=0.7)), None)
    return f"; did you mean {meant}?" if meant else ""


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        print("intervalopt", version("intervalopt"))
        parser.exit()


class Parser(argparse.ArgumentParser):
    """Raises InputError where argparse would print its usage and exit."""

    def __init__(self, **settings: Any) -> None:
        self.takes_value: dict[str, bool] = {}
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )
        self.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")

    def add_argument(self, *names: Any, **settings: Any) -> argparse.Action:
        action = super().add_argument(*names, **settings)
        self.takes_value |= dict.fromkeys(action.option_strings, action.nargs != 0)
        return action

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def add_command(commands: Any, name: str, summary: str, operands: str, epilog: str) -> Parser:
    usage, description = f"%(prog)s {operands}", summary.capitalize() + "."
    return commands.add_parser(
        name, help=summary, usage=usage, description=description, epilog=epilog
    )


class CommandParser(Parser):
    """Takes options anywhere, and as an operand whatever is not one: -x, -h*x, --x."""

    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        options, operands = self._separate(list(args or ()))
        return super().parse_known_args([*options, "--", *operands], namespace)

    def _separate(self, words: list[str]) -> tuple[list[str], list[str]]:
        variables = {word.partition("=")[0].strip() for word in words if "=" in word}
        options: list[str] = []
        operands: list[str] = []
        rest = iter(words)
        for word in rest:
            name, equals, _ = word.partition("=")
            if word == "--":
                operands.extend(rest)
            elif word == "-h" and "h" in variables and not operands:
                operands.append(word)
            elif name in self.takes_value:
                # Joined to its option, a value such as -1e-3 cannot pass for another option.
                value = next(rest, None) if self.takes_value[name] and not equals else None
                if value and value.startswith("--") and value.split("=")[0] in self.takes_value:
                    self.error(f"{name} needs a value before {value}")
                options.append(word if value is None else f"{word}={value}")
            elif (shape := _LONG_OPTION.fullmatch(name)) and shape[1] not in variables:
                self.error(f"unknown option {name}{suggestion(name, self.takes_value)}")
            else:
                operands.append(word)
        return options, operands
