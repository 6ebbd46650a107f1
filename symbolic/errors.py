"""The error that every layer raises for bad input."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the place."""


def shorten(text: str, width: int = 40) -> str:
    """Make a piece of the user's input fit into a one-line message."""
    line = "".join(c if c.isprintable() else " " for c in text[: width + 1])
    return line if len(line) <= width else line[: width - 3] + "..."
