from types import SimpleNamespace

import pytest

from intervalopt.cli import main


@pytest.fixture
def run(capsys):
    """Run the command in this process."""

    def run(*words):
        status = main(words)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
