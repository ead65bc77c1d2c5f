"""Numba with a cache that a read-only install can still read.

Numba's own `cache=True` refuses a folder that it cannot write, even one that holds the code.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


class _FilledInTree(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        if not any(Path(self.get_cache_path()).glob("*.nbi")):
            super().ensure_cache_path()


class _AnyInTree(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """Nowhere is writable: compile in memory."""


class _Locations(caching.CompileResultCacheImpl):
    _locator_classes = [  # noqa: RUF012
        caching.UserProvidedCacheLocator,
        _FilledInTree,
        caching.UserWideCacheLocator,
        _AnyInTree,
    ]


class _Cache(caching.FunctionCache):
    _impl_class = _Locations

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler, which takes longer than all else at start.
        rtsys.initialize(target_context)
        with suppress(OSError):
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def compiled(function: Function) -> Function:
    """Compile on first use. A division by zero gives inf or NaN, as in NumPy.

    Write reductions as loops: code that calls `sum` or `mean` imports SciPy at every start.
    """
    dispatcher: Any = numba.njit(error_model="numpy")(function)
    if dispatcher is not function:  # it is with NUMBA_DISABLE_JIT
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)
