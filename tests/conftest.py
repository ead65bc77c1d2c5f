import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def _folder(variable, what):
    path = os.environ.get(variable)
    if not path:
        pytest.skip(f"needs {what}: set {variable}")
    return Path(path).resolve()


@pytest.fixture(scope="session")
def corpus():
    return _folder("ECGDX_CORPUS", "the corpus of real records")


@pytest.fixture(scope="session")
def shared():
    return _folder("ECGDX_SHARED", "the sample files and the official scoring tables")


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGDX_CACHE", str(tmp_path / "cache"))
