"""PTB-XL's own table: each record's patient, statements and written report."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from ecgdx.errors import EcgdxError
from ecgdx.readers.decoding import read_text
from ecgdx.support.limits import MAX_TEXT_BYTES

TABLE = "ptbxl_database.csv"

_STATEMENT = re.compile(r"'([^']+)': *([\d.]+)")
_REMARKS = ("heart_axis", "infarction_stadium1")


@dataclass(frozen=True)
class Annotation:
    """`statements` has each one's likelihood in per cent; 0 means that none was given.

    Unless they are `validated`, they are the cart's own, and no cardiologist has checked them.
    """

    patient: str
    statements: dict[str, float]
    words: frozenset[str]
    validated: bool = True


def annotations_beside(folder: Path) -> dict[str, Annotation]:
    """From the table in the folder, in its parent, or in a download's "ptb-xl" in either."""
    places = (folder, folder.resolve().parent)
    tables = (place / inner / TABLE for place in places for inner in ("", "ptb-xl"))
    return next((read_table(table) for table in tables if table.is_file()), {})


def read_table(table: Path) -> dict[str, Annotation]:
    """By the records' names in the Challenge."""
    try:
        rows = csv.DictReader(io.StringIO(read_text(table, MAX_TEXT_BYTES)))
        return {f"HR{int(row['ecg_id']):05}": _annotation(row) for row in rows}
    except (KeyError, TypeError, ValueError, csv.Error):
        raise EcgdxError(f"{table} is not PTB-XL's table: download it again") from None


def _annotation(row: dict[str, str]) -> Annotation:
    words = re.findall(r"[^\W\d]{3,}", (row.get("report") or "").lower())
    return Annotation(
        f"ptbxl-{float(row['patient_id']):.0f}",
        {name: float(value) for name, value in _STATEMENT.findall(row.get("scp_codes") or "")},
        frozenset(words + [f"{name}={row[name]}" for name in _REMARKS if row.get(name)]),
        (row.get("validated_by_human") or "").lower() != "false",
    )
