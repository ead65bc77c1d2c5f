"""Short names for content."""

import hashlib

import numpy as np

from ecgdx.version import __version__


def digest(*parts: object) -> str:
    """Arrays and bytes count by content, lists by their items, anything else by its repr."""
    state = hashlib.sha256(__version__.encode())
    pending = list(parts)
    while pending:
        part = pending.pop()
        if isinstance(part, list):
            pending += [*part, len(part)]
        elif isinstance(part, np.ndarray):
            state.update(f"{part.dtype}{part.shape}".encode())
            state.update(part.tobytes())
        else:
            state.update(part if isinstance(part, bytes) else repr(part).encode())
    return state.hexdigest()[:32]
