"""The package works when installed away from the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ["intervalopt", "symbolic"]
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def call(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def pip(command, *words):
    call(sys.executable, "-m", "pip", command, *OFFLINE, *words)


def package_files(folder):
    paths = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {path.relative_to(folder) for path in paths if path.is_file()}


def without_root_powers():
    """A command prefix under which permission bits hold, even for root."""
    if os.name != "posix":
        pytest.skip("needs POSIX permissions")
    if os.geteuid() != 0:
        return []
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("root ignores permission bits, and setpriv cannot make it obey them")
    return prefix


@pytest.fixture
def source(tmp_path):
    """A copy of the project, since a build leaves files behind."""
    copy = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, copy / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ["LICENSE", "MANIFEST.in", "README.md", "pyproject.toml", "setup.cfg"]:
        shutil.copy(ROOT / name, copy)
    return copy


def test_a_wheel_runs_from_a_read_only_folder_and_compiles_once(source, tmp_path):
    prefix = without_root_powers()
    target, home = tmp_path / "site", tmp_path / "home"
    home.mkdir()
    pip("wheel", "--wheel-dir", tmp_path, source)
    pip("install", "--no-compile", "--target", target, *tmp_path.glob("*.whl"))
    installed = package_files(target)
    assert installed == package_files(source)

    # With -S, no path file can lead back to the checkout.
    libraries = [str(target), *site.getsitepackages(), site.getusersitepackages()]
    environment = os.environ | {"HOME": str(home), "PYTHONPATH": os.pathsep.join(libraries)}
    for name in ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"]:
        environment.pop(name, None)
    command = [*prefix, sys.executable, "-S", target / "bin" / "intervalopt"]
    words = ["minimize", "x^2 - x", "x=-1:2", "--json"]
    call("chmod", "-R", "a-w", target)
    try:
        first, second = (call(*command, *words, cwd=home, env=environment) for _ in range(2))
    finally:
        call("chmod", "-R", "u+w", target)

    assert package_files(target) == installed
    assert "compil" in first.stderr.lower() and second.stderr == ""
    for done in (first, second):
        lo, hi = map(Fraction, json.loads(done.stdout)["minimum"])
        assert lo <= Fraction(-1, 4) <= hi < lo + Fraction("1e-7")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_every_file(source, tmp_path):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    shutil.copy(ROOT / ".gitignore", source)
    call(*git, "init")
    call(*git, "add", ".")
    call(*git, "commit", "--no-gpg-sign", "--no-verify", "--message", "Copy the project")
    target = tmp_path / "site"
    pip("install", "--no-compile", "--target", target, f"git+{source.as_uri()}")
    assert package_files(target) == package_files(source)
    assert (target / "bin" / "intervalopt").is_file()
