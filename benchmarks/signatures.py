"""Write the list of functions that `ecgdx.support.compile_ahead` compiles on a second core.

Those that every record needs come first. Run this after changing a compiled function's arguments.
"""

import os
import tempfile
from collections.abc import Callable
from unittest.mock import patch

_DEFAULTS = ", 'alignment': None, 'title': None, "  # of each field of a table


def compiled_by(work: Callable[[], object]) -> list[str]:
    """List the functions that Python's own calls had compiled, the latest first."""
    from numba.core import event

    with event.install_recorder("numba:compile") as recorder:
        work()
    lines, depth = [], 0
    for _, each in recorder.buffer:
        if each.is_start and depth == 0:
            function = each.data["dispatcher"].py_func
            types = repr(each.data["args"]).replace(_DEFAULTS, "")
            lines.append(f"{function.__module__} {function.__name__} {types}\n")
        depth += 1 if each.is_start else -1
    return lines[::-1]


def main() -> None:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        import ecgdx
        from ecgdx.commands.warm_up import warm_up
        from ecgdx.signal.simulate import simulate
        from ecgdx.support import compile_ahead

        with patch.object(compile_ahead, "start"):
            usual = compiled_by(lambda: ecgdx.classify(simulate("atrial fibrillation", 30).record))
            compile_ahead.SIGNATURES.write_text("".join(usual + compiled_by(warm_up)))


if __name__ == "__main__":
    main()
