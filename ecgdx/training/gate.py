"""The gate: whether a record is from elsewhere than training's largest source.

It sees only features of the recorder, so it can learn from other hospitals' records without labels.

It also learns from the largest source's records with a synthetic change of zero, filter and gain. A
model without a gate, such as release 2's, guesses the source with its members.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecgdx.datasets.labelled import Entry
from ecgdx.errors import EcgdxError, RecordError
from ecgdx.features.base import RecordContext
from ecgdx.features.recorder import RECORDER
from ecgdx.learners.boosting import LIGHTGBM, add_lightgbm, lightgbm_files
from ecgdx.models.forest import ForestBuilder
from ecgdx.models.tasks import TWELVE_LEAD, first_window, task_of
from ecgdx.readers import Source, find_sources
from ecgdx.readers.options import Options
from ecgdx.record import Record
from ecgdx.storage.model_folder import Files
from ecgdx.support.parallel import Workers, chunks
from ecgdx.training.record_augmentation import as_if_from_elsewhere, centred, with_fewer_leads

_ROUNDS = 250
_CHANGED_SHARE, _FEWER_LEADS_SHARE = 0.3, 0.15
_CENTRED_WEIGHT = 0.15  # a rare case, in which the gate has least to go by
_CHUNK = 128
_UNLABELLED = -1  # as a row of the entries


@dataclass(frozen=True, eq=False)
class GateExamples:
    """Each record and each synthetic version of it is an example. `rows` gives its entry."""

    values: np.ndarray
    elsewhere: np.ndarray
    weights: np.ndarray
    rows: np.ndarray
    original: np.ndarray


def gather(
    entries: Sequence[Entry],
    elsewhere: np.ndarray,
    folders: Sequence[Path],
    workers: Workers,
    seed: int,
    say: Callable[[str], None],
) -> GateExamples:
    """Compute the recorder's features for every record and its synthetic versions.

    `elsewhere` is true for the entries of the smaller sources. `folders` hold more such records.
    """
    jobs: list[tuple[int, Entry | Source, bool]] = [
        (row, entry, bool(elsewhere[row])) for row, entry in enumerate(entries)
    ]
    for folder in folders:
        if not (sources := list(find_sources([folder], Options()))):
            raise EcgdxError(f"no ECG file was found in {folder}")
        jobs += [(_UNLABELLED, source, True) for source in sources]
    say(f"extracting the gate's features of {len(jobs)} records")
    numbered = (((seed, number), chunk) for number, chunk in enumerate(chunks(jobs, _CHUNK)))
    found = [row for rows in workers.map(_examples_of_chunk, numbered) for row in rows]
    return GateExamples(*map(np.array, zip(*found, strict=True)))


def _examples_of_chunk(
    _: None, job: tuple[tuple[int, int], list[tuple[int, Entry | Source, bool]]]
) -> list[tuple[np.ndarray, bool, float, int, bool]]:
    rng, found = np.random.default_rng(job[0]), []
    for row, source, elsewhere in job[1]:
        try:
            record = source.read()
        except RecordError:
            continue
        if task_of(record) == TWELVE_LEAD:
            window = first_window(record, TWELVE_LEAD)
            for version, label, weight in _versions(window, elsewhere, rng):
                found.append(
                    (RECORDER(RecordContext(version)), label, weight, row, version is window)
                )
    return found


def _versions(
    record: Record, elsewhere: bool, rng: np.random.Generator
) -> Iterator[tuple[Record, bool, float]]:
    """Yield the record and its synthetic versions, each with its label and its weight."""
    yield record, elsewhere, 1.0
    if rng.random() < _FEWER_LEADS_SHARE:
        record = with_fewer_leads(record, rng)
        yield record, elsewhere, 1.0
    if elsewhere:
        yield centred(record, rng), True, _CENTRED_WEIGHT
    if rng.random() < _CHANGED_SHARE:
        yield as_if_from_elsewhere(record, rng), True, _CHANGED_SHARE


def describe(examples: GateExamples) -> dict[str, Any]:
    """Describe the gate as a manifest lists a member."""
    return {
        "name": "gate",
        "kind": "trees",
        "models": 1,
        "families": (RECORDER.name,),
        "features": RECORDER.names,
        "unlabelled_records": int((examples.original & (examples.rows == _UNLABELLED)).sum()),
    }


def fit(examples: GateExamples, seed: int, held_out: Sequence[int] = ()) -> Files:
    """Fit the gate without the `held_out` entries, with the same total weight for both labels."""
    import lightgbm

    chosen = ~np.isin(examples.rows, held_out)
    labels, weights = examples.elsewhere[chosen], examples.weights[chosen]
    for side in (labels, ~labels):
        weights[side] *= len(labels) / 2 / max(1e-9, weights[side].sum())
    settings = LIGHTGBM | {
        "learning_rate": 0.06,
        "num_leaves": 12,
        "feature_fraction": 0.5,
        "min_data_in_leaf": min(40, max(1, len(labels) // 8)),
        "lambda_l2": 20.0,
        "max_bin": 63,
        "force_col_wise": True,
        "seed": seed,
    }
    table = lightgbm.Dataset(examples.values[chosen], labels, weight=weights, params=settings)
    forest = ForestBuilder(1)
    forest.bias.append(0.0)
    booster = add_lightgbm(forest, 0, lightgbm.train(settings, table, _ROUNDS))
    return lightgbm_files(forest, examples.values.shape[1], [booster])
