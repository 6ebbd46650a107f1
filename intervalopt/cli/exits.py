"""Exit statuses."""

from enum import IntEnum


class Exit(IntEnum):
    PROVED = 0
    REFUTED = 1  # or a certificate rejected, or an integral proved to have no value
    BAD_INPUT = 2
    NO_CONCLUSION = 3
    INTERNAL_ERROR = 4
    # What a shell reports for a command ended by SIGINT and by SIGPIPE.
    INTERRUPTED = 130
    BROKEN_PIPE = 141
