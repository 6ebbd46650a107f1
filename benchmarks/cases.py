"""Files of cases: JSON lists of objects that each have a name."""

import gzip
import json
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def read_cases(
    parser: ArgumentParser, file: str, names: Sequence[str] = (), gzipped: bool = False
) -> list[dict[str, Any]]:
    """The cases with these names, or else all. A fault in either ends the command."""
    try:
        data = Path(file).read_bytes()
        listed = json.loads(gzip.decompress(data) if gzipped else data)
        cases = {case["name"]: case for case in listed}
    except (OSError, ValueError, EOFError, KeyError, TypeError) as error:
        parser.error(f"cannot read {file}: {error}")
    if unknown := [name for name in names if name not in cases]:
        parser.error(f"there is no case {unknown[0]}")
    return [cases[name] for name in names or cases]
