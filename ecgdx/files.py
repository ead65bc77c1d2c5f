"""Writing files so that a crash or a full disk leaves the old content or the new, never half."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecgdx.errors import EcgdxError


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise EcgdxError(f"cannot write {path}: {error.strerror or error}") from error


def make_folder(path: Path) -> None:
    """Create the folder, and fail now if nothing can be written in it."""
    with _naming(path):
        path.mkdir(parents=True, exist_ok=True)
    if not os.access(path, os.W_OK | os.X_OK):
        raise EcgdxError(f"cannot write {path}: Permission denied")


def write_atomically(path: Path, content: bytes | str, *, durable: bool = False) -> None:
    """Replace the file in one step. `durable` also waits for the disk, against power loss."""
    payload = content.encode("utf-8", "surrogateescape") if isinstance(content, str) else content
    with _naming(path):
        if path.exists() and not path.is_file():
            path.write_bytes(payload)  # a device or a pipe must not be replaced by a file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("wb") as file:
                file.write(payload)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def append_line(path: Path, line: str) -> None:
    """Append in one write, so that lines of concurrent processes do not mix."""
    payload = (line + "\n").encode("utf-8", "surrogateescape")
    with _naming(path), path.open("ab", buffering=0) as file:
        written = file.write(payload)
        if written < len(payload):
            with suppress(OSError):
                file.truncate(file.tell() - written)
            raise OSError("No space left on device")
