# Sourced by run.sh and test.sh. Makes .venv, with an MPI of its own, and puts it first on the PATH.
# PYTHON names the interpreter, and PROTERRA_VENV another place for the environment.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${PROTERRA_VENV:-$root/.venv}

find_python() {
    local name
    for name in ${PYTHON:-python3 python python3.14 python3.13 python3.12 python3.11}; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    echo "error: Python 3.11 or later is needed. Name it with PYTHON=/path/to/python." >&2
    return 2
}

# install EXTRAS: does nothing if they are there already and pyproject.toml has not changed.
install() {
    local stamp="$venv/.installed-$1" python
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing into $venv. This takes a minute or two, once." >&2
        if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
            python=$(find_python)
            "$python" -m venv "$venv" >&2
        fi
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root[$1]" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
    export PATH="$venv/bin:$PATH"
}
