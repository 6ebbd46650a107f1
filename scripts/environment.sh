# Sourced by the other scripts, which set $root to the checkout.
# INTERVALOPT_VENV moves the virtual environment; PYTHON chooses the interpreter that makes it.

venv=${INTERVALOPT_VENV:-$root/.venv}
case $venv in /*) ;; *) venv=$PWD/$venv ;; esac

# Modules are compiled on first use and not all at installation, so their bytecode must be kept.
unset PYTHONDONTWRITEBYTECODE

# What an installation depends on. The install is editable, so the source is not part of it.
fingerprint() {
    printf '%s\n' "$root" | cat - "$root/setup.cfg" "$root/pyproject.toml" | cksum
}

# install_project [EXTRA]: install the checkout into the environment, unless that is done.
install_project() {
    extra=${1:-}
    stamp=$venv/installed${extra:+-$extra}
    if [ -x "$venv/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$(fingerprint)" ]; then
        return
    fi
    echo "Installing intervalopt${extra:+[$extra]} into $venv (once) ..." >&2
    if [ ! -x "$venv/bin/python" ] || [ ! -x "$venv/bin/pip" ]; then
        python=${PYTHON:-python3}
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "intervalopt needs Python 3.11 or later; set PYTHON to one." >&2
            exit 1
        fi
        "$python" -m venv "$venv" >&2
    fi
    # Standard input and output belong to the command that follows.
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
        --editable "$root${extra:+[$extra]}" </dev/null >&2
    fingerprint >"$stamp"
}
