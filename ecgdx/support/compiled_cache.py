"""A cache of compiled code that a read-only install can still read, and that loads quickly.

Numba's own `cache=True` refuses a folder that it cannot write, even one that holds the code. This
one builds on Numba's private names. If one is gone, an ImportError or an AttributeError comes
before anything is compiled, and `compiled` falls back on Numba's own.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numba
from llvmlite.binding import parse_assembly, parse_bitcode
from numba.core import caching
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu import CPUTargetOptions
from numba.core.dispatcher import Dispatcher
from numba.core.funcdesc import FunctionDescriptor
from numba.core.runtime import rtsys
from numba.core.types import unliteral

from ecgdx.support import compile_ahead, console
from ecgdx.support.digests import digest

# Python would miss these only in the middle of a run, or, where we override them, not at all.
_RELIED_ON = (
    (caching.InTreeCacheLocator, "ensure_cache_path"),
    (caching.CompileResultCacheImpl, "_locator_classes"),
    (caching.IndexDataCacheFile, "_load_data"),
    (caching.IndexDataCacheFile, "_save_data"),
    (caching.FunctionCache, "_impl_class"),
    (caching.FunctionCache, "_load_overload"),
    (CPUTargetOptions, "no_cfunc_wrapper"),
    (FunctionDescriptor, "llvm_cpython_wrapper_name"),
    (Dispatcher, "get_call_template"),
    (rtsys, "initialize"),
)
_FOR_LINKING = "_get_module_for_linking"  # without it, loading is only slower
_NO_BITCODE = parse_assembly("").as_bitcode()


class _FilledInTree(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        if not any(Path(self.get_cache_path()).glob("*.nbc")):
            super().ensure_cache_path()


class _AnyInTree(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """Nowhere is writable: compile in memory."""


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [  # noqa: RUF012
        caching.UserProvidedCacheLocator,
        _FilledInTree,
        caching.UserWideCacheLocator,
        _AnyInTree,
    ]

    def rebuild(self, target_context: Any, payload: Any) -> Any:
        """Only a caller that is being compiled needs the bitcode, which is slow to read."""
        (name, kind, content), description, *rest = payload
        engine = getattr(target_context.codegen(), "_engine", None)
        symbols = getattr(engine, "_defined_symbols", None)
        if kind != "object" or symbols is None or not hasattr(JITCodeLibrary, _FOR_LINKING):
            return super().rebuild(target_context, payload)
        machine_code, bitcode = content
        symbols.add(description.llvm_cpython_wrapper_name)
        library = (name, kind, (machine_code, _NO_BITCODE))
        result = super().rebuild(target_context, (library, description, *rest))
        setattr(result.library, _FOR_LINKING, cache(partial(parse_bitcode, bitcode)))
        return result


class _Files(caching.IndexDataCacheFile):
    """Each file is named by what was compiled. Two processes can garble Numba's shared index."""

    def __init__(self, folder: str, function: str, sources: frozenset[Any]) -> None:
        super().__init__(folder, function, sources)
        self.function, self.stamp = function, (sorted(sources), numba.__version__)

    def load(self, key: Any) -> Any:
        return self._load_data(self._name_of(key))

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name_of(key), data)

    def _name_of(self, key: Any) -> str:
        return f"{self.function}.{digest(key, self.stamp)}.nbc"


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        """Compiled code holds a copy of what it calls, so it is stale if an imported one is."""
        super().__init__(function)
        own = self._cache_file._source_stamp
        imported = (
            cast(Any, each)._cache.sources
            for each in function.__globals__.values()
            if isinstance(each, Dispatcher) and each.__module__ != function.__module__
        )
        self.sources, self.module = frozenset([own]).union(*imported), function.__module__
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, self.sources)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler, which takes longer than all else at start.
        rtsys.initialize(target_context)
        with suppress(OSError):
            if loaded := self._load_overload(sig, target_context):
                return loaded
        if any(module == self.module for module, *_ in compile_ahead.listed()):
            _begin_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


@cache
def _begin_compiling() -> None:
    if sys.stderr and sys.stderr.isatty():
        console.say("Compiling for this machine, which takes under a minute. Later runs skip it.")
    compile_ahead.start(Path(_Storage(install_cache).locator.get_cache_path()))


def install_cache(dispatcher: Any) -> None:
    """Give this cache to a function that `numba.njit` has wrapped and not yet compiled."""
    for owner, name in (*_RELIED_ON, (dispatcher, "_cache")):
        getattr(owner, name)
    dispatcher._cache = _Cache(dispatcher.py_func)
    # No C code calls the function, and a wrapper for that would lengthen the compilation.
    dispatcher.targetoptions["no_cfunc_wrapper"] = True
    # Numba would compile a callee again for each constant that it is given.
    typed = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: typed(tuple(map(unliteral, args)), kws)
