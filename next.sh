#!/bin/sh
# next.sh RECORD: append the record's label to answers.txt in the working directory.
set -eu
here=$(dirname "$(readlink -f "$0")")
python=$here/.venv/bin/python
[ -x "$python" ] || python=${PYTHON:-python3}
PYTHONPATH=$here OPENBLAS_NUM_THREADS=1 exec "$python" -m ecgdx.challenge.driver "$@"
