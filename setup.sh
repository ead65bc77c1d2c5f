#!/bin/sh
# Run once before next.sh: install what prediction needs, unless it is there, and compile.
set -eu
cd "$(dirname "$(readlink -f "$0")")"
python=.venv/bin/python
[ -x "$python" ] || python=${PYTHON:-python3}
if ! "$python" -c 'import numba, onnxruntime, ecgdx.commands.cli' 2>/dev/null; then
    "$python" -m venv .venv
    python=.venv/bin/python
    "$python" -m pip install --quiet --constraint requirements.txt --editable .
fi
"$python" -m compileall -qq ecgdx || true  # a read-only folder runs without, a little slower
"$python" -m ecgdx.commands.warm_up
