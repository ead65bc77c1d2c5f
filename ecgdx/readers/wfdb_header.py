"""WFDB headers, including the Challenge releases' styles that the wfdb package rejects."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ecgdx.errors import RecordError
from ecgdx.limits import MAX_HEADER_BYTES, check_bytes

DEFAULT_GAIN = 200.0  # WFDB's value for a missing or zero gain

_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([^(/]+)(?:\((-?\d+)\))?(?:/(.*))?")


@dataclass(frozen=True)
class Channel:
    file: str
    format: int
    samples_per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    name: str
    fs: float
    samples: int | None
    channels: tuple[Channel, ...]
    age: float | None
    sex: str | None
    diagnoses: tuple[str, ...]


def read_header(path: Path) -> Header:
    check_bytes(path.stat().st_size, MAX_HEADER_BYTES)
    return parse_header(path.read_text("utf-8-sig", "replace").splitlines())


def parse_header(lines: Iterable[str]) -> Header:
    stripped = [text for line in lines if (text := line.strip("\ufeff \t\r\n"))]
    rows = [line.split() for line in stripped if not line.startswith("#")]
    comments = comment_fields(stripped)
    try:
        name, count, rate = rows[0][:3]
        samples = int(rows[0][3]) if len(rows[0]) > 3 else 0
        channels = tuple(_channel(row) for row in rows[1 : int(count) + 1])
        fs = float(re.split(r"[/(]", rate)[0])
    except (IndexError, ValueError) as error:
        raise RecordError("the header is not a WFDB header") from error
    if len(channels) != int(count):
        raise RecordError(f"the header announces {count} signals and describes {len(channels)}")
    age = re.match(r">?\s*(\d+(?:\.\d+)?)", comments.get("age", ""))
    return Header(
        name=name.removesuffix(".mat"),
        fs=fs,
        samples=samples or None,
        channels=channels,
        age=float(age[1]) if age else None,
        sex=comments.get("sex"),
        diagnoses=diagnoses(stripped),
    )


def comment_fields(lines: Iterable[str]) -> dict[str, str]:
    """`#Key: value` comments, by lower-case key."""
    found = (re.match(r"\s*#\s*<?(\w+)>?\s*:(.*)", line) for line in lines)
    return {match[1].lower(): match[2].strip() for match in found if match}


def diagnoses(lines: Iterable[str]) -> tuple[str, ...]:
    """The codes of the Dx comment, each once."""
    codes = re.split(r"[,;\s]+", comment_fields(lines).get("dx", ""))
    return tuple(dict.fromkeys(code for code in codes if code))


def _channel(row: list[str]) -> Channel:
    layout = _FORMAT.fullmatch(row[1])
    scale = _GAIN.fullmatch(row[2] if len(row) > 2 else "0")
    if not layout or not scale:
        raise ValueError(row)
    zero = int(row[4]) if len(row) > 4 else 0
    return Channel(
        file=row[0],
        format=int(layout[1]),
        samples_per_frame=int(layout[2] or 1),
        skew=int(layout[3] or 0),
        offset=int(layout[4] or 0),
        gain=float(scale[1]) or DEFAULT_GAIN,
        baseline=int(scale[2]) if scale[2] else zero,
        unit=scale[3] or "mV",
        name=" ".join(row[8:]),
    )
