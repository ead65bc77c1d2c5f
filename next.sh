#!/bin/sh
# next.sh RECORD: append the record's label to answers.txt in the working directory.
set -eu
here=$(dirname "$(readlink -f "$0")")
python=$here/.venv/bin/python
[ -x "$python" ] || python=${PYTHON:-python3}
# Collecting garbage would take a third of so short a run, most of it during the imports.
start='import gc; gc.disable(); from ecgdx.challenge.driver import next_answer; next_answer()'
PYTHONPATH=$here OPENBLAS_NUM_THREADS=1 exec "$python" -c "$start" "$@"
