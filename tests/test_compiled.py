"""Compiled functions are cached, with Numba's private names or without them."""

import importlib
import re
import sys
import tomllib
from pathlib import Path
from unittest.mock import Mock

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

import ecgdx.support
from ecgdx.commands.warm_up import warm_up
from ecgdx.signal.simulate import simulate
from ecgdx.support import compile_ahead
from tests.support import ROOT

CACHE_MODULE = "ecgdx.support.compiled_cache"
SOURCE = """
from ecgdx.support.compiled import compiled

@compiled
def ratio(above, below):
    return above / below
"""
NEEDED = (
    *("numba.core.runtime", "rtsys", "initialize", "FunctionCache", "UserWideCacheLocator"),
    *("ensure_cache_path", "_locator_classes", "_impl_class", "_load_overload", "_cache_file"),
    *("_source_stamp", "_cache", "no_cfunc_wrapper", "llvm_cpython_wrapper_name"),
    *("IndexDataCacheFile", "_load_data", "_save_data", "get_call_template", "filename_base"),
)
ONLY_FOR_SPEED = ("_engine", "_defined_symbols", "_get_module_for_linking")


@pytest.fixture
def fresh_ratio(tmp_path, monkeypatch):
    """Imports a compiled function anew at each call, as another run would."""
    (tmp_path / "ratios.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)

    def imported():
        sys.modules.pop("ratios", None)
        return importlib.import_module("ratios").ratio

    yield imported
    sys.modules.pop("ratios", None)


@pytest.fixture
def lose(tmp_path, monkeypatch):
    """Makes our cache ask for a name that Numba lacks. Deleting it would break Numba itself."""
    original = importlib.import_module(CACHE_MODULE)

    def misspell(name):
        source = Path(original.__file__).read_text()
        source, count = re.subn(rf"\b{re.escape(name)}\b", f"{name}_gone", source)
        assert count
        (folder := tmp_path / "changed").mkdir()
        (folder / "compiled_cache.py").write_text(source)
        monkeypatch.setattr(ecgdx.support, "__path__", [str(folder), *ecgdx.support.__path__])
        monkeypatch.setattr(ecgdx.support, "compiled_cache", original)  # to be put back
        monkeypatch.delitem(sys.modules, CACHE_MODULE)

    return misspell


def has_our_cache(function):
    return type(function._cache).__module__ == CACHE_MODULE


def assert_compiled_once(fresh_ratio):
    for hits in (0, 1):
        ratio = fresh_ratio()
        assert (ratio(3.0, 2.0), ratio(1.0, 0.0)) == (1.5, float("inf"))
        assert ratio.stats.cache_hits.total() == hits


def test_the_installed_numba_takes_our_cache(fresh_ratio):
    assert has_our_cache(fresh_ratio())
    assert_compiled_once(fresh_ratio)


@pytest.mark.parametrize("name", NEEDED + ONLY_FOR_SPEED)
def test_code_is_still_cached_when_a_private_name_is_gone(fresh_ratio, lose, name):
    lose(name)
    assert has_our_cache(fresh_ratio()) == (name in ONLY_FOR_SPEED)
    assert_compiled_once(fresh_ratio)


def test_the_fallback_needs_no_writable_folder(fresh_ratio, lose, tmp_path, monkeypatch):
    lose("_load_overload")
    (tmp_path / "__pycache__").touch()  # a file in a folder's place stops root too
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    ratio = fresh_ratio()
    assert (ratio(3.0, 2.0), ratio.stats.cache_path) == (1.5, None)


def test_changed_source_is_compiled_again(fresh_ratio, tmp_path):
    assert fresh_ratio()(3.0, 2.0) == 1.5
    (tmp_path / "ratios.py").write_text(SOURCE.replace("above / below", "below / above + 0"))
    assert fresh_ratio()(2.0, 3.0) == 1.5


def test_what_is_compiled_ahead_is_found_in_the_cache(fresh_ratio, monkeypatch):
    lines = [["ratios", "gone", "(int64,)"], ["ratios", "ratio", "(float64, float64)"]]
    monkeypatch.setattr(compile_ahead, "listed", lambda: lines)
    monkeypatch.setattr(compile_ahead, "start", Mock())
    monkeypatch.setattr(compile_ahead, "gc", Mock())
    compile_ahead.compile_all()
    ratio = fresh_ratio()
    assert (ratio(3.0, 2.0), ratio.stats.cache_hits.total()) == (1.5, 1)


@pytest.mark.parametrize(("cores", "started"), [(1, 0), (2, 1)])
def test_one_process_at_most_compiles_ahead(tmp_path, monkeypatch, cores, started):
    monkeypatch.setattr("joblib.cpu_count", lambda: cores)
    monkeypatch.setattr(compile_ahead, "subprocess", processes := Mock())
    monkeypatch.setattr(compile_ahead, "atexit", at_exit := Mock())
    for _ in range(2):
        compile_ahead.start(tmp_path)
    assert processes.Popen.call_count == started
    for step in at_exit.register.call_args_list:
        step.args[0]()
    assert processes.Popen.return_value.kill.call_count == started


def test_the_listed_signatures_are_in_use():
    """If this fails, run `python -m benchmarks.signatures`."""
    warm_up()
    ecgdx.classify(simulate("atrial fibrillation", 30).record)
    calls = [compile_ahead.with_types(*line) for line in compile_ahead.listed()]
    assert len(calls) > 50
    assert [function for function, types in calls if types not in function.signatures] == []


def test_no_later_numba_than_the_pinned_one_is_allowed():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (each.specifier for each in map(Requirement, declared) if each.name == "numba")
    pinned = Version(re.search(r"(?m)^numba==(\S+)", (ROOT / "requirements.txt").read_text())[1])
    assert pinned in allowed
    assert f"{pinned.major}.{pinned.minor + 1}" not in allowed
