"""Finished work kept by a digest of what went into it, so that a stopped training resumes."""

import io
import os
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgdx.support.files import make_folder, write_atomically


def pack_arrays(arrays: Mapping[str, np.ndarray]) -> dict[str, bytes]:
    packed = {}
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        packed[name] = buffer.getvalue()
    return packed


def unpack_array(content: bytes) -> np.ndarray:
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


@dataclass(frozen=True)
class Cache:
    """Each entry is a few named byte strings. Without a folder nothing is kept."""

    folder: Path | None

    @classmethod
    def default(cls) -> "Cache":
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = Path(os.environ.get("ECGDX_CACHE") or home / "ecgdx")
        try:
            make_folder(folder)
        except Exception:
            if "ECGDX_CACHE" in os.environ:
                raise
            return cls(None)  # a read-only home must not stop a training
        return cls(folder)

    def get(self, key: str) -> dict[str, bytes] | None:
        if self.folder is None:
            return None
        try:
            with zipfile.ZipFile(self.folder / f"{key}.zip") as archive:
                return {name: archive.read(name) for name in archive.namelist()}
        except (OSError, zipfile.BadZipFile):
            return None

    def put(self, key: str, entry: Mapping[str, bytes]) -> None:
        if self.folder is None:
            return
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, content in entry.items():
                archive.writestr(name, content)
        write_atomically(self.folder / f"{key}.zip", buffer.getvalue())

    def fetch(self, key: str, make: Callable[[], dict[str, bytes]]) -> dict[str, bytes]:
        entry = self.get(key)
        if entry is None:
            self.put(key, entry := make())
        return entry
