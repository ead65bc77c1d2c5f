"""A folder of labelled records: its labels, patients, sources and folds."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgdx.datasets.ptb_xl import Annotation, annotations_beside
from ecgdx.errors import EcgdxError, RecordError
from ecgdx.labels import CODE, EPISODIC, indicator, learned_code
from ecgdx.models.tasks import SINGLE_LEAD, Task, task_of
from ecgdx.readers import Source, find_sources, read
from ecgdx.readers.containers.sources import without_namesakes
from ecgdx.readers.options import Options
from ecgdx.readers.references import headers_in, reference_labels, source_of
from ecgdx.readers.tables.lists import read_pairs
from ecgdx.readers.wfdb.header import read_header
from ecgdx.record import Record
from ecgdx.support.digests import digest

MIN_RECORDS = 4
_MAX_SOURCE_WEIGHT = 5.0
_EXPECTED_IF_USED = 3  # positives; a source with none of them does not use the label
_FIRST_OF_NINGBO = 10647
_FLUTTER_AND_FIBRILLATION = (CODE["AFL"], CODE["AF"], "AFLT", "AFIB")


@dataclass(frozen=True)
class Entry:
    path: Path
    task: Task
    labels: tuple[str, ...]
    patient: str
    duration_s: float
    content: str
    annotation: Annotation | None = None
    handle: Source | None = None  # for a record that is no WFDB record at `path`

    @property
    def name(self) -> str:
        return self.handle.name if self.handle else self.path.stem

    @property
    def source(self) -> str:
        return source_of(self.name)

    def read(self) -> Record:
        return self.handle.read() if self.handle else read(self.path)


def scan(
    folder: Path, say: Callable[[str], None], only: Collection[str] | None = None
) -> list[Entry]:
    """Every readable, labelled record under the folder. The others are reported and left out."""
    headers = [path for path in headers_in(folder) if only is None or path.stem in only]
    rhythms, patients = reference_labels(folder), patients_beside(folder.resolve())
    # A label without a header may belong to a record in an archive, an array or a table.
    unmatched = {name for name in rhythms if only is None or name in only}
    unmatched -= {path.stem for path in headers}
    handles = list(_handles_on(unmatched, folder)) if unmatched else []
    annotations, entries = annotations_beside(folder), []
    for path, handle in [*((path, None) for path in headers), *((h.path, h) for h in handles)]:
        name = handle.name if handle else path.stem
        try:
            record = handle.read() if handle else read(path)
            task = task_of(record)
            labels = () if handle else read_header(path).diagnoses
        except RecordError as error:
            say(f"left out {error}")
            continue
        if task == SINGLE_LEAD:
            labels = (rhythms[name],) if name in rhythms else ()
        if labels:
            content = digest(record.signal, record.fs, record.leads, record.age, record.sex)
            noted = annotations.get(name)
            patient = patients.get(name, noted.patient if noted else name)
            duration_s = record.duration_s
            entries.append(Entry(path, task, labels, patient, duration_s, content, noted, handle))
    if not entries:
        raise EcgdxError(
            f"{folder} holds no labelled WFDB record: single-lead records need a REFERENCE.csv, "
            "and twelve-lead records a Dx line"
        )
    if len(entries) < (found := len(headers) + len(handles)):
        say(f"{found - len(entries)} of {found} records are unlabelled or unreadable")
    return entries


def _handles_on(names: set[str], folder: Path) -> Iterator[Source]:
    first_with: dict[str, str] = {}
    for source in without_namesakes(find_sources([folder], Options())):
        if source.name in names:
            if (first := first_with.setdefault(source.name, source.label)) != source.label:
                raise EcgdxError(f"{first} and {source.label} have one name, and so one label")
            yield source


def patients_beside(folder: Path) -> dict[str, str]:
    for table in (folder / "patients.csv", folder.parent / f"patients-{folder.name}.csv"):
        if table.is_file():
            return read_pairs(table)
    return {}


def targets_of(
    entries: Sequence[Entry], classes: tuple[str, ...], code: Callable[[str], str] = learned_code
) -> np.ndarray:
    return indicator((map(code, entry.labels) for entry in entries), classes)


def source_weights(
    entries: Sequence[Entry], classes: tuple[str, ...], targets: np.ndarray | None = None
) -> np.ndarray:
    """Records x classes: small sources count more, and a label that is unknown counts nothing."""
    targets = targets_of(entries, classes) if targets is None else targets
    sources = np.array([entry.source for entry in entries])
    sizes = Counter(sources)
    weights = np.empty(targets.shape, np.float32)
    for source, size in sizes.items():
        rows = sources == source
        unused = ~targets[rows].any(axis=0) & (targets.mean(axis=0) * size >= _EXPECTED_IF_USED)
        weights[rows] = min(_MAX_SOURCE_WEIGHT, np.sqrt(max(sizes.values()) / size)) * ~unused
    # Training sees one window of a long record, and its ectopic beat may lie in another.
    long = np.array([entry.duration_s > 1.5 * entry.task.window_s for entry in entries])
    weights[long[:, None] & np.isin(classes, EPISODIC) & targets] = 0
    ambiguous = np.array([_flutter_may_be_fibrillation(entry) for entry in entries])
    weights[ambiguous[:, None] & np.isin(classes, _FLUTTER_AND_FIBRILLATION)] = 0
    return weights


def _flutter_may_be_fibrillation(entry: Entry) -> bool:
    """Ningbo, whose records follow Chapman's, gives flutter's code to fibrillation too."""
    is_ningbo = entry.source == "JS" and int(entry.name.removeprefix("JS")) >= _FIRST_OF_NINGBO
    return is_ningbo and CODE["AFL"] in entry.labels


def make_folds(entries: Sequence[Entry], targets: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Each record's fold, by iterative stratification of patients."""
    from iterstrat.ml_stratifiers import IterativeStratification

    patients, patient_of = np.unique([entry.patient for entry in entries], return_inverse=True)
    if len(patients) < MIN_RECORDS:
        raise EcgdxError(f"training needs {MIN_RECORDS} patients or more, not {len(patients)}")
    count = min(count, len(patients) // 2)
    labels = np.zeros((len(patients), targets.shape[1]), bool)
    np.logical_or.at(labels, patient_of, targets)
    shares = np.full(count, 1 / count)
    folds = IterativeStratification(labels, shares, np.random.RandomState(seed))
    if len(np.unique(folds)) < count:
        folds = np.arange(len(patients)) % count
    return np.asarray(folds[patient_of])
