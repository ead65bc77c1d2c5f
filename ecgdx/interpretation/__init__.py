"""Record to Interpretation: beats, waves and rhythms that correct their own evidence."""

from ecgdx.interpretation.analysis import analyse
from ecgdx.interpretation.result import Interpretation, interpretation_of
from ecgdx.record import Record
from ecgdx.signal.trace import condition


def interpret(record: Record) -> Interpretation:
    """Explain a record of one lead or many as beats, their waves, and rhythms."""
    return interpretation_of(analyse(condition(record)), record)
