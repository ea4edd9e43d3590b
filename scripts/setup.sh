# Sourced by the other scripts. `set_up [EXTRA]` makes the virtual environment, installs the project into it with that
# optional extra, and puts it on PATH. It installs again only when pyproject.toml has changed or the checkout has moved.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

find_python() {
    local candidate
    for candidate in ${PYTHON:-} python3 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "cutstream needs Python 3.11 or later. Put it on PATH, or name it in PYTHON." >&2
    return 1
}

set_up() {
    local extra=${1:-} python wanted
    local stamp=$venv/installed-${extra:-base}
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing cutstream${extra:+[$extra]} into .venv (once)..." >&2
        if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
            python=$(find_python) || return
            "$python" -m venv --clear "$venv" >&2 || return
        fi
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
            --editable "$root${extra:+[$extra]}" >&2 </dev/null || return
        # An editable installation has no bytecode, and PYTHONDONTWRITEBYTECODE would keep every start slow.
        "$venv/bin/python" -m compileall -q "$root"/cutstream "$root"/cutstream/*/ >/dev/null || true
        echo "$wanted" >"$stamp"
        echo "$wanted" >"$venv/installed-base"
    fi
    export PATH=$venv/bin:$PATH
}
