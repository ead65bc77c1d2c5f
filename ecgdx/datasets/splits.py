"""The record lists behind the published figures, and folders made from them."""

import json
import os
import shutil
from collections.abc import Collection
from pathlib import Path

from ecgdx.datasets import ptb_xl
from ecgdx.errors import EcgdxError
from ecgdx.readers.references import headers_in, reference_labels, source_of
from ecgdx.support.files import make_folder, write_atomically

_LISTS = Path(__file__).with_name("splits.json")
_TABLES = (ptb_xl.TABLE, "scp_statements.csv")


def split_names(split: str) -> list[str]:
    """Stored by prefix as runs, "HR": "00001-00003 00007", or in full."""
    lists = json.loads(_LISTS.read_text())
    if split not in lists:
        raise EcgdxError(f"there is no split {split!r}; choose from {', '.join(lists)}")
    return [
        prefix + name
        for prefix, text in lists[split].items()
        for run in text.split()
        for name in _spelt_out(run)
    ]


def _spelt_out(run: str) -> list[str]:
    first, dash, last = run.partition("-")
    return [f"{n:0{len(first)}}" for n in range(int(first), int(last) + 1)] if dash else [run]


def make_split(split: str, source: Path, target: Path) -> tuple[int, int]:
    """Link or copy the split's records out of a download. Gives those found, and those listed."""
    names = set(split_names(split))
    headers = {path.stem: path for path in headers_in(source) if path.stem in names}
    labels = reference_labels(source)
    if not headers:
        raise EcgdxError(f"{source} holds none of the {len(names)} records of {split}")
    make_folder(target)
    for folder in {header.parent for header in headers.values()}:
        files = [p for p in folder.iterdir() if p.with_suffix(".hea") == headers.get(p.stem)]
        # Headers last, so that a record is whole once it can be found.
        for path in sorted(files, key=lambda path: path.suffix == ".hea"):
            _link(path, target / path.name)
    if rows := [f"{name},{labels[name]}\n" for name in sorted(headers) if name in labels]:
        write_atomically(target / "REFERENCE.csv", "".join(rows))
    if any(source_of(name) == "HR" for name in headers):
        _add_ptb_xl(source, target, headers)
    return len(headers), len(names)


def _add_ptb_xl(source: Path, target: Path, names: Collection[str]) -> None:
    """If PTB-XL's tables were downloaded too: put them beside the split, and list its patients."""
    places = (folder / "ptb-xl" / _TABLES[0] for folder in (source, source.resolve().parent))
    if (table := next((path for path in places if path.is_file()), None)) is None:
        return
    patients = {name: found.patient for name, found in ptb_xl.read_table(table).items()}
    rows = [f"{name},{patients.get(name, name)}\n" for name in sorted(names)]
    write_atomically(target / "patients.csv", "record,patient\n" + "".join(rows))
    for name in _TABLES:
        if table.with_name(name).is_file():
            _link(table.with_name(name), target.resolve().parent / name)


def _link(source: Path, target: Path) -> None:
    if target.exists():
        return
    try:
        os.link(source, target)
    except OSError:  # another file system
        draft = target.with_name(f".{target.name}.part")
        shutil.copyfile(source, draft)
        draft.replace(target)
