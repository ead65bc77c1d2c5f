"""Training batches for the networks on signals: cropped, scaled, noisy, with leads missing."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgdx.features.measures import AFTER, BEFORE
from ecgdx.features.sequences import compressed, expanded
from ecgdx.leads import INDEPENDENT, REDUCED_SETS
from ecgdx.learners.base import Examples
from ecgdx.learners.noise import NoiseBank

Batches = Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]

_TWELVE_LEAD_CROP = 512
_AUXILIARY_WEIGHT = 0.3
_REDUCED = np.array([[name in kept for name in INDEPENDENT] for kept in REDUCED_SETS])


def shuffled(examples: Examples, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield batches of rows of similar length for ever. A record comes as often as it weighs."""
    weight = examples.weights.max(axis=1) / examples.weights.max(axis=1).mean()
    lengths = np.array([len(item) for item in examples.inputs])
    while True:
        repeats = (weight + rng.random(len(weight))).astype(int)
        rows = rng.permutation(np.repeat(np.arange(len(weight)), repeats))
        rows = np.resize(rows, max(1, len(rows) // size) * size)
        rows = rows[np.argsort(lengths[rows], kind="stable")]
        yield from rng.permutation(rows.reshape(-1, size))


def labels_of(examples: Examples, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    targets, known = examples.targets[rows], examples.weights[rows] > 0
    if examples.unvalidated is not None:
        by_cart = examples.unvalidated[rows, None]
        targets, known = np.tile(targets, 2), np.hstack([known & ~by_cart, known & by_cart])
    if examples.auxiliary is None:
        return targets, known
    auxiliary = examples.auxiliary[rows]
    weights = np.broadcast_to(
        _AUXILIARY_WEIGHT * auxiliary.any(axis=1, keepdims=True), auxiliary.shape
    )
    return np.hstack([targets, auxiliary]), np.hstack([known, weights])


def present_leads(count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw which independent leads each record has: mostly all, else a reduced set or a few off."""
    present = np.ones((count, len(INDEPENDENT)), bool)
    draw = rng.random(count)
    present[draw < 0.1] = _REDUCED[rng.integers(len(_REDUCED), size=(draw < 0.1).sum())]
    present[draw > 0.85] = rng.random(((draw > 0.85).sum(), len(INDEPENDENT))) > 0.2
    return present


def _with_electrodes_moved(
    leads: np.ndarray, present: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Mix records x samples x leads, in mV, as if the electrodes lay a little differently."""
    size, count = present.shape
    gain = np.exp(rng.normal(0, 0.08, (size, 1, 1)) + rng.normal(0, 0.05, (size, 1, count)))
    mixing = (np.eye(count) * gain + rng.normal(0, 0.03, (size, count, count))) * present[:, None]
    return np.asarray(leads @ mixing.astype(np.float32))


def twelve_lead_batches(examples: Examples, size: int, rng: np.random.Generator) -> Batches:
    """Augment the compressed leads, which come first, and age and sex, which come last."""
    noise, count = NoiseBank(rng), len(INDEPENDENT)
    for rows in shuffled(examples, size, rng):
        batch = np.zeros((size, _TWELVE_LEAD_CROP, len(examples.features)), np.float32)
        for place, row in enumerate(rows):
            start = rng.integers(max(0, len(examples.inputs[row]) - _TWELVE_LEAD_CROP) + 1)
            crop = examples.inputs[row][start : start + _TWELVE_LEAD_CROP]
            batch[place, : len(crop)] = crop
        leads = expanded(batch[..., :count])
        present = present_leads(size, rng) & leads[:, ::16].any(axis=1)
        for noisy in np.flatnonzero(rng.random(size) < 0.25):
            added_noise = noise.draw(leads[noisy].size, rng).reshape(count, -1).T
            leads[noisy] += added_noise * rng.uniform(0.003, 0.03) * rng.exponential(1, count)
        batch[..., :count] = compressed(_with_electrodes_moved(leads, present, rng))
        batch[..., -2:] *= rng.random((size, 1, 2)) > 0.05
        yield batch, *labels_of(examples, rows)


def _crops(
    examples: Examples, rows: np.ndarray, rng: np.random.Generator, most: int, step: int = 1
) -> np.ndarray:
    """Cut the rows to one length, nearly the shortest's, so that no batch needs padding."""
    shortest = min(most, *(len(examples.inputs[row]) for row in rows))
    length = min(shortest, max(step, round(shortest * rng.uniform(0.88, 1.0)) // step * step))
    starts = [rng.integers(len(examples.inputs[row]) - length + 1) for row in rows]
    crops = [examples.inputs[row][at : at + length] for row, at in zip(rows, starts, strict=True)]
    return np.array(crops, np.float32)


def single_lead_batches(examples: Examples, size: int, rng: np.random.Generator) -> Batches:
    """Augment the compressed signal in the first channel, and leave the interpretation as it is."""
    noise = NoiseBank(rng)
    for rows in shuffled(examples, size, rng):
        batch = _crops(examples, rows, rng, 6000, 64)
        lead = np.sinh(batch[..., 0])
        lead *= np.exp(rng.normal(0, 0.15, (size, 1))) * rng.choice(
            [1, -1], (size, 1), p=[0.8, 0.2]
        )
        added_noise = np.array([noise.draw(lead.shape[1], rng) for _ in rows])
        batch[..., 0] = np.arcsinh(lead + added_noise * rng.uniform(-0.06, 0.06, (size, 1)).clip(0))
        yield batch, *labels_of(examples, rows)


def beat_batches(examples: Examples, size: int, rng: np.random.Generator) -> Batches:
    """Offset each record's standardised beats, so that it cannot be known by their shape."""
    shape_columns = np.array([name.startswith(("at_", "wave")) for name in examples.features])
    for rows in shuffled(examples, size, rng):
        batch = _crops(examples, rows, rng, 150)
        offset = rng.standard_normal((size, 1, batch.shape[2]), np.float32)
        batch += offset * np.where(shape_columns, 0.4, 0.1).astype(np.float32)
        yield batch, *labels_of(examples, rows)


def absent_features(
    names: Sequence[str], present: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Mark the features of each record that a missing chest lead, age or sex leaves unmeasured."""
    absent = np.zeros((len(present), len(names)), bool)
    for column, name in enumerate(names):
        needed = name.partition("@")[2].split("+")
        if chest := [INDEPENDENT.index(lead) for lead in needed if lead in INDEPENDENT[2:]]:
            absent[:, column] = ~present[:, chest].all(axis=1)
        elif name in ("age", "female"):
            absent[:, column] = rng.random(len(present)) < 0.05
        elif name == "chest_voltage":
            absent[:, column] = ~present[:, 2:].any(axis=1)
    return absent


def median_beat_batches(examples: Examples, size: int, rng: np.random.Generator) -> Batches:
    """Augment rows of a median beat in mV and standardised features. What is absent becomes 0."""
    samples, count = BEFORE + AFTER, len(INDEPENDENT)
    waves, others = np.split(np.array(examples.inputs), [samples * count], axis=1)
    waves = waves.reshape(-1, samples, count)
    present = present_leads(4096, rng)
    absent = absent_features(examples.features[samples * count :], present, rng)
    for rows in shuffled(examples, size, rng):
        drawn = rng.integers(len(present), size=size)
        places = (np.arange(samples) + rng.integers(-1, 2, (size, 1))).clip(0, samples - 1)
        beats = waves[rows[:, None], places]
        known = present[drawn] & beats.any(axis=1)
        beats = _with_electrodes_moved(
            beats + 0.006 * rng.standard_normal(beats.shape, np.float32), known, rng
        )
        batch = np.hstack([beats.reshape(size, -1), others[rows] * ~absent[drawn]])
        yield batch, *labels_of(examples, rows)
