"""The error that every layer raises for bad input."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the place."""
