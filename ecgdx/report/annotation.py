"""An interpretation as a WFDB annotation file."""

import tempfile
from pathlib import Path

import numpy as np
import wfdb

from ecgdx.interpretation.patterns import PATTERNS
from ecgdx.interpretation.result import Interpretation
from ecgdx.record import Record
from ecgdx.support.files import write_atomically

SUFFIX = "ecgdx"
_NOTES = {pattern.name: pattern.annotation for pattern in PATTERNS}


def write_annotations(record: Record, found: Interpretation, folder: Path) -> Path:
    """Waves as "(", peak, ")"; rhythms as "+"; noise as "~"; discarded candidates as "|"."""
    last = record.signal.shape[1] - 1
    marks = [(rhythm.start, "+", _NOTES[rhythm.name]) for rhythm in found.rhythms]
    for start, end in found.noisy:
        marks += [(start, "~", "noisy"), (min(end, last), "~", "clean")]
    marks += [(sample, "|", "discarded") for sample in found.discarded]
    for beat in found.beats:
        note = "recovered" if beat.recovered else ""
        for wave, symbol, text in (
            (beat.p, "p", ""),
            (beat.qrs, beat.symbol, note),
            (beat.t, "t", ""),
        ):
            if wave:
                marks += [(wave.onset, "(", ""), (wave.peak, symbol, text), (wave.offset, ")", "")]
    marks.sort(key=lambda mark: mark[0])
    samples, symbols, notes = zip(*marks, strict=True)
    with tempfile.TemporaryDirectory() as scratch:  # wfdb is strict about names, and not atomic
        wfdb.wrann(
            "draft",
            SUFFIX,
            np.array(samples),
            list(symbols),
            aux_note=list(notes),
            fs=record.fs,
            write_dir=scratch,
        )
        content = Path(scratch, f"draft.{SUFFIX}").read_bytes()
    path = folder / f"{record.name}.{SUFFIX}"
    write_atomically(path, content)
    return path
