"""The record lists behind the published figures, and folders made from them."""

import json
import os
import shutil
from pathlib import Path

from ecgdx.errors import EcgdxError
from ecgdx.readers.references import headers_in, reference_labels
from ecgdx.support.files import make_folder, write_atomically

_LISTS = Path(__file__).with_name("splits.json")


def split_names(split: str) -> list[str]:
    """Stored by prefix as runs: "HR": "00001-00003 00007"."""
    lists = json.loads(_LISTS.read_text())
    if split not in lists:
        raise EcgdxError(f"there is no split {split!r}; choose from {', '.join(lists)}")
    return [
        f"{prefix}{number:0{len(ends[0])}}"
        for prefix, text in lists[split].items()
        for ends in (run.split("-") for run in text.split())
        for number in range(int(ends[0]), int(ends[-1]) + 1)
    ]


def make_split(split: str, source: Path, target: Path) -> tuple[int, int]:
    """Link or copy the split's records out of a download. Gives those found, and those listed."""
    names = set(split_names(split))
    headers = {path.stem: path for path in headers_in(source) if path.stem in names}
    labels = reference_labels(source)
    if not headers:
        raise EcgdxError(f"{source} holds none of the {len(names)} records of {split}")
    make_folder(target)
    for header in headers.values():
        for path in (header.with_suffix(".mat"), header):
            if path.exists() and not (target / path.name).exists():
                _link(path, target / path.name)
    if rows := [f"{name},{labels[name]}\n" for name in sorted(headers) if name in labels]:
        write_atomically(target / "REFERENCE.csv", "".join(rows))
    return len(headers), len(names)


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # another file system
        draft = target.with_name(f".{target.name}.part")
        shutil.copyfile(source, draft)
        draft.replace(target)
