"""The examples in the README, the manual and `--help` run.

The Python blocks of a page share one namespace, and its commands one folder. A command must end
with status 0, unless its line ends in a comment such as `# exit status 3`.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from intervalopt.cli import main

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *(f"docs/{page.name}" for page in sorted(ROOT.glob("docs/*.md")))]

# `scripts/run` is the same command, after an installation that is not repeated here.
COMMAND = re.compile(r"(?:\$ )?((?:.*\| *)?)(?:intervalopt|scripts/run) (.*)")


def blocks(page, languages):
    """Each fenced block in one of the languages, after the number of lines before it."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for match in re.finditer(r"^```(\w*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        if match[1] in languages:
            yield text.count("\n", 0, match.start(2)), match[2]


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    matches = (COMMAND.fullmatch(line.strip()) for line in lines)
    return [f"{match[1]}intervalopt {match[2]}" for match in matches if match]


def check_command(command, folder):
    program = f'intervalopt() {{ {shlex.quote(sys.executable)} -m intervalopt "$@"; }}'
    done = subprocess.run(
        ["sh", "-c", f"{program}\n{command}"],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    stated = re.search(r"# exit status (\d+)$", command)
    assert done.returncode == (int(stated[1]) if stated else 0), f"{command}\n{done.stderr}"


@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks(page, ["python"]))])
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for lines_before, source in blocks(page, ["python"]):
        # The padding makes a traceback point at the right line of the page.
        exec(compile("\n" * lines_before + source, ROOT / page, "exec"), namespace)


def commands_of(page):
    found = blocks(page, ["sh", "bash", "shell", "console"])
    return [command for _, block in found for command in commands(block)]


@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)])
def test_commands_run(page, tmp_path):
    for command in commands_of(page):
        check_command(command, tmp_path)


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["minimize"],
        ["maximize"],
        ["enclose"],
        ["roots"],
        ["report"],
        ["prove"],
        ["check"],
        ["resume"],
    ],
    ids=str,
)
def test_help_examples_run(words, capsys, tmp_path):
    assert main([*words, "--help"]) == 0
    examples = commands(capsys.readouterr().out)
    assert examples
    for command in examples:
        check_command(command, tmp_path)
