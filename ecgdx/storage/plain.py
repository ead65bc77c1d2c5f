"""Pickles of built-in values only: they outlive library versions and cannot run code."""

import io
import pickle
from typing import Any, NoReturn

import numpy as np

from ecgdx.errors import ModelError


class _RefusingUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise ModelError(f"a pickle names the class {module}.{name}; only plain values are read")


def dumps(value: Any) -> bytes:
    return pickle.dumps(_built_in(value), protocol=4)


def loads(content: bytes) -> Any:
    try:
        return _RefusingUnpickler(io.BytesIO(content)).load()
    except ModelError:
        raise
    except Exception as error:  # a damaged pickle can raise nearly anything
        raise ModelError(f"a pickle is damaged ({error})") from error


def _built_in(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _built_in(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_built_in(item) for item in value]
    if value is None or isinstance(value, bool | int | float | str | bytes):
        return value
    raise TypeError(f"{type(value).__name__} is not a plain value")
