"""Training batches for the segmenter: stretched, filtered, inverted and noisy leads."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgdx.interpretation.segmenter import MAPS, NOISE, VENTRICULAR, network_input
from ecgdx.interpreter_training.distortion import drawn_noise, recoloured
from ecgdx.interpreter_training.example import UNKNOWN, Example
from ecgdx.labels import CODE
from ecgdx.learners.noise import NoiseBank
from ecgdx.signal.filters import RATE, band_pass, moving_mean, sample_at

LENGTH = 640
BATCH = 32
_NO_ECG = 2  # leads in each batch that hold no heartbeat at all
_MAP_WEIGHTS = np.array([3, 2, 2, 1, 3, 0.2], np.float32)
_UNREADABLE_NOISE = 0.14  # RMS above 2 Hz, as a share of the QRS peak-to-peak
_OVERSAMPLED = {"PVC": 9, "PAC": 3, "AF": 2, "AFL": 5, "LBBB": 3, "RBBB": 3, "PR": 3, "STach": 2}
_PLACES = np.arange(LENGTH)


def batches(
    beats: Sequence[Example],
    composed: Sequence[Example],
    waves: Sequence[Example],
    noise: NoiseBank,
    rng: np.random.Generator,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    odds = np.array(
        [max([1] + [n for name, n in _OVERSAMPLED.items() if CODE[name] in b.codes]) for b in beats]
    )
    cumulative = np.cumsum(odds) / odds.sum()
    from_waves, from_composed = (12, 8) if waves else (0, 12)
    while True:
        picks = np.searchsorted(
            cumulative, rng.random(BATCH - _NO_ECG - from_waves - from_composed)
        )
        crops = [_crop(beats[pick], 1.5, rng) for pick in picks.tolist()]
        crops += [
            _crop(composed[at], 1.2, rng) for at in rng.integers(len(composed), size=from_composed)
        ]
        crops += [_crop(waves[int(rng.integers(len(waves)))], 1.3, rng) for _ in range(from_waves)]
        signal, targets = (np.array(part) for part in zip(*crops, strict=True))
        signal = recoloured(signal, rng)
        signal /= np.ptp(signal, axis=1, keepdims=True) + 1e-6
        odds_of_noise = np.repeat([0.75, 0.45, 0.4], [len(picks), from_composed, from_waves])
        added = np.array([drawn_noise(noise, LENGTH, odds, rng) for odds in odds_of_noise])
        level = np.sqrt(moving_mean(band_pass(added, 2, 50) ** 2, 80).clip(0)) / _UNREADABLE_NOISE
        targets[..., NOISE] = level**3 / (1 + level**3)

        empty = np.zeros((_NO_ECG, LENGTH, MAPS), np.float32)
        empty[..., NOISE], empty[..., VENTRICULAR] = 1, UNKNOWN
        signal = np.vstack([signal + added, [_no_ecg(noise, rng) for _ in range(_NO_ECG)]])
        targets = np.concatenate([targets, empty])
        signal *= rng.choice([-1, 1], (BATCH, 1))
        inputs = network_input(signal)
        for row in np.flatnonzero(rng.random(BATCH) < 0.15):  # as a record's padded end
            end = LENGTH - rng.integers(1, 32)
            inputs[row, end:], targets[row, end:] = 0, UNKNOWN
        yield inputs, targets.clip(0, 1), (targets >= 0) * _MAP_WEIGHTS


def _crop(example: Example, fastest: float, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    speed = np.clip(np.exp(rng.normal(0.02, 0.15)), 0.7, fastest)
    places = _PLACES * speed + rng.uniform(0, max(0, len(example.targets) - 2 - LENGTH * speed))
    signal = sample_at(example.leads[rng.integers(len(example.leads))], places)
    whole, part = places.astype(int), places[:, None] % 1
    before, after = (example.targets.take(whole + s, axis=0, mode="clip") for s in (0, 1))
    targets = np.where(np.minimum(before, after) < 0, UNKNOWN, before + (after - before) * part)
    if rng.random() < 0.3:  # amplitude drift
        signal *= np.exp(0.4 * np.sin(_PLACES * rng.uniform(0.003, 0.03) + rng.uniform(0, 7)))
    if rng.random() < 0.06:  # a pause or a flat stretch
        depth = np.abs(_PLACES - rng.uniform(0, LENGTH)) - rng.uniform(40, 180)
        signal *= (depth / 8).clip(0, 1)
        targets[depth < 12] = UNKNOWN
        targets[depth < -4, :VENTRICULAR] = 0
    if rng.random() < 0.06:  # pacing spikes, with or without capture
        onsets = np.flatnonzero(np.diff((targets[:, 0] > 0.5).astype(int)) > 0)
        spikes = (
            onsets - rng.choice([4, 18])
            if rng.random() < 0.6
            else _PLACES[:: rng.integers(60, 110)]
        )
        offsets = _PLACES[:, None] - spikes - rng.random()
        shape = (np.sinc(0.74 * offsets) * np.exp(-((offsets / 4) ** 2))).sum(axis=1)
        signal += shape * np.ptp(signal) * rng.normal(0, 0.8)
    return signal.astype(np.float32), targets.astype(np.float32)


def _no_ecg(noise: NoiseBank, rng: np.random.Generator) -> np.ndarray:
    background = noise.draw(LENGTH, rng)
    if rng.random() < 0.7:
        return background
    hertz = rng.uniform(0.3, 2) if rng.random() < 0.5 else rng.uniform(3.3, 12)
    wave = np.sin(2 * np.pi * hertz * _PLACES / RATE + rng.uniform(0, 7))
    if rng.random() < 0.4:
        wave = band_pass(np.sign(wave), 0.5, 35)
    return np.asarray(wave + background * rng.uniform(0, 0.1))
