"""Bounds on input, well above real use. Readers check them before they allocate."""

from ecgdx.errors import RecordError

MIN_FS_HZ = 50.0
MAX_FS_HZ = 20_000.0
MAX_LEADS = 64
MAX_DURATION_S = 31 * 24 * 3600.0
MAX_VALUES = 2_000_000_000  # samples times leads: 8 GB once read
MAX_BINARY_BYTES = 8 * 2**30
MAX_TEXT_BYTES = 2**30
MAX_HEADER_BYTES = 2**20


def check_size(leads: int, samples: int, fs: float) -> None:
    """Refuse a signal of this shape if it is empty or past a limit."""
    if not MIN_FS_HZ <= fs <= MAX_FS_HZ:
        raise RecordError(
            f"the sampling rate of {fs:g} Hz is outside the limits of "
            f"{MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz"
        )
    if leads < 1 or samples < 1:
        raise RecordError("the signal is empty")
    if leads > MAX_LEADS:
        raise RecordError(f"{leads} leads are more than the limit of {MAX_LEADS}")
    if samples > MAX_DURATION_S * fs:
        raise RecordError(
            f"{samples} samples last longer than the limit of {MAX_DURATION_S / 86400:g} days"
        )
    if leads * samples > MAX_VALUES:
        raise RecordError(f"{leads * samples} values are more than the limit of {MAX_VALUES}")


def check_bytes(size: int, limit: int) -> None:
    """Refuse a file of this size."""
    if size > limit:
        raise RecordError(f"the file's {size} bytes are more than the limit of {limit}")
