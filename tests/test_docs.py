"""The examples in the README, the manual and `--help` run, and the reference matches the code.

The Python blocks of a page share one namespace, and its commands one folder. A command must end
with status 0, unless its line ends in a comment such as `# exit status 3`. A Python block must
print what the `text` block right after it shows, and a `console` block is one command and its
output.
"""

import inspect
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import intervalopt
from intervalopt.cli import main

ROOT = Path(__file__).parents[1]
MANUAL = [f"docs/{page.name}" for page in sorted(ROOT.glob("docs/*.md"))]
BENCHMARKS = [f"benchmarks/{page.name}" for page in sorted(ROOT.glob("benchmarks/*.md"))]
PAGES = ["README.md", *MANUAL, *BENCHMARKS]
SUBCOMMANDS = [
    "fit",
    "minimize",
    "maximize",
    "enclose",
    "roots",
    "report",
    "pave",
    "integrate",
    "prove",
    "check",
    "resume",
]
SEARCHES = ["minimize", "maximize", "roots", "pave", "prove", "enclose_range", "resume", "fit"]
SEARCHES += ["integrate"]
SUBMODULES = ["problems", "underestimators", "plot", "local", "search", "contractors"]

# `scripts/run` is the same command, after an installation that is not repeated here.
COMMAND = re.compile(r"(?:\$ )?((?:.*\| *)?)(?:intervalopt|scripts/run) (.*)")
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?")
NUMBER = re.compile(r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?")
COST = re.compile(r"[\d,]+ box(es)? searched in .*")


def blocks(page, languages):
    """Each fenced block in one of the languages: the lines before it, its text and its output."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for match in BLOCK.finditer(text):
        if match[1] in languages:
            yield text.count("\n", 0, match.start(2)), match[2], match[3] or ""


def check_output(printed, shown):
    """The words must agree, and the numbers to six digits. The cost of a search may vary."""
    printed, shown = COST.sub("", printed), COST.sub("", shown)
    assert NUMBER.sub(" # ", printed).split() == NUMBER.sub(" # ", shown).split()
    numbers = [[float(each) for each in NUMBER.findall(text)] for text in (printed, shown)]
    assert numbers[0] == pytest.approx(numbers[1], rel=1e-6)


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    matches = (COMMAND.fullmatch(line.strip()) for line in lines)
    files = [line for line in lines if re.fullmatch(r"printf '.*' > \S+", line)]
    return files + [f"{match[1]}intervalopt {match[2]}" for match in matches if match]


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
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks(page, ["python"]))])
def test_python_blocks_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # Pyomo looks for the command as in an active environment.
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    namespace = {"__name__": "__main__"}
    for lines_before, source, shown in blocks(page, ["python"]):
        # The padding makes a traceback point at the right line of the page.
        exec(compile("\n" * lines_before + source, ROOT / page, "exec"), namespace)
        check_output(capsys.readouterr().out, shown)


def commands_of(page):
    """Each command, with its output if the page shows it."""
    for _, block, _ in blocks(page, ["sh", "console"]):
        shown = block.partition("\n")[2] if block.startswith("$ ") else None
        for command in commands(block):
            yield command, shown


@pytest.mark.parametrize("page", [page for page in PAGES if any(commands_of(page))])
def test_commands_run_and_print_what_is_shown(page, tmp_path):
    for command, shown in commands_of(page):
        printed = check_command(command, tmp_path)
        if shown is not None:
            check_output(printed, shown)


@pytest.mark.parametrize("words", [[], *([name] for name in SUBCOMMANDS)], ids=str)
def test_help_examples_run(words, capsys, tmp_path):
    assert main([*words, "--help"]) == 0
    examples = commands(capsys.readouterr().out)
    assert examples
    for command in examples:
        check_command(command, tmp_path)


def prose(path):
    """A page without its fenced blocks."""
    return re.sub(r"(?ms)^```.*?^```$", "", path.read_text(encoding="utf-8"))


def links(page):
    text = re.sub(r"`[^`]*`", "", prose(ROOT / page))
    return [link for link in re.findall(r"\]\(([^)]+)\)", text) if "://" not in link]


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)$", prose(path))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_resolve(page):
    def resolves(link):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not resolves(link)] == []


def test_the_readme_lists_every_page():
    assert set(MANUAL) - set(links("README.md")) == set()


def test_pages_named_in_the_source_exist():
    folders = [ROOT / name for name in ("intervalopt", "symbolic", "examples", "benchmarks")]
    texts = [path.read_text("utf-8") for folder in folders for path in folder.rglob("*.py")]
    assert {name for text in texts for name in re.findall(r"docs/[\w-]+\.md", text)} <= set(MANUAL)


def reference(module):
    """The code spans about a module: its own section of the page, or those that are no module's."""
    sections = {part.split("\n")[0]: part for part in prose(ROOT / "docs/api.md").split("\n## ")}
    if module == "problems":
        return re.findall(r"`problems\.([^`]+)`", sections["Problems"])
    general = "".join(text for title, text in sections.items() if not title.startswith("`"))
    return re.findall(r"`([^`]+)`", sections[f"`{module}`"] if module else general)


def signature(function, name):
    """Without annotations. A search's keywords stand as `**options`."""
    whole = inspect.signature(function)
    shown = [each.replace(annotation=each.empty) for each in whole.parameters.values()]
    if name in SEARCHES and function is getattr(intervalopt, name):
        shown = [each for each in shown if each.kind is not each.KEYWORD_ONLY]
        shown.append(inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD))
    return f"{name}{inspect.Signature(shown)}"


@pytest.mark.parametrize("name", ["", *SUBMODULES], ids=lambda name: name or "intervalopt")
def test_the_reference_has_every_public_name_and_true_signatures(name):
    module = getattr(intervalopt, name) if name else intervalopt
    # `dir` also has the functions that `import *` leaves out.
    public, spans = set(module.__all__ if name else dir(module)) - set(SUBMODULES), reference(name)
    assert public - {span.partition("(")[0] for span in spans} == set()
    for span in spans:
        called, bracket, _ = span.partition("(")
        if bracket and called in public:
            assert span == signature(getattr(module, called), called)


@pytest.mark.parametrize("name", intervalopt.local.__all__)
def test_the_reference_has_the_options_of_each_local_solver(name):
    parameters = inspect.signature(getattr(intervalopt.local, name)).parameters.values()
    options = {each.name for each in parameters if each.kind is not each.VAR_KEYWORD}
    assert options - set(re.findall(r"\w+", " ".join(reference("local")))) == set()


@pytest.mark.parametrize("search", SEARCHES)
def test_the_reference_has_exactly_the_keywords_of_each_search(search):
    table = prose(ROOT / "docs/api.md").split("### Options")[1].split("###")[0]
    listed = set()
    for options, others in re.findall(r"(?m)^\| (`.*?) \| .* \| (.*) \|$", table):
        is_named = f"`{search}`" in others
        others = "All" if search == "fit" and not is_named else others
        if search.endswith("imize") or others == "All" or is_named != others.startswith("Not "):
            listed.update(re.findall(r"\w+", options))
    parameters = inspect.signature(getattr(intervalopt, search)).parameters.values()
    listed |= {"checkpoint"} if search == "integrate" else set()  # taken only to be refused
    assert listed == {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}


def test_the_reference_has_exactly_the_flags_of_the_commands(capsys):
    for name in SUBCOMMANDS:
        assert main([name, "--help"]) == 0
    flag = re.compile(r"--[a-z][\w-]*\w(?![\w-])")  # not one that is broken at a line's end
    page = prose(ROOT / "docs/command-line.md")
    assert set(flag.findall(page)) == set(flag.findall(capsys.readouterr().out))
