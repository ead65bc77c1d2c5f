"""Annotated leads for the segmenter: LUDB's waves, and beats that twelve leads agree on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import find_peaks

from ecgdx.interpretation.segmenter import BEAT, MAPS, QRS, VENTRICULAR, P, T
from ecgdx.labels import CODE
from ecgdx.leads import all_twelve
from ecgdx.readers import read
from ecgdx.signal.filters import RATE, band_limit, band_pass, moving_mean

UNKNOWN = -1.0
_WAVE_MAPS = {"p": P, "N": QRS, "t": T}


@dataclass(frozen=True)
class Example:
    """Leads x samples at RATE, with the samples x MAPS targets that hold for each of them."""

    leads: np.ndarray
    targets: np.ndarray
    codes: frozenset[str] = frozenset()


def annotated_waves(header: Path, lead: str) -> dict[str, np.ndarray]:
    """LUDB's onsets and offsets in samples, under "p", "N" (the QRS) and "t"."""
    marks = wfdb.rdann(str(header.with_suffix("")), lead.lower())
    waves: dict[str, list[tuple[int, int]]] = {symbol: [] for symbol in _WAVE_MAPS}
    for place in range(1, len(marks.symbol) - 1):
        before, symbol, after = marks.symbol[place - 1 : place + 2]
        if symbol in waves and (before, after) == ("(", ")"):
            waves[symbol].append((marks.sample[place - 1], marks.sample[place + 1]))
    return {symbol: np.array(spans, float).reshape(-1, 2) for symbol, spans in waves.items()}


def wave_examples(header: Path) -> list[Example]:
    """One example for each annotated lead of a LUDB record."""
    record = read(header)
    signal = band_limit(record.signal, record.fs)
    places = np.arange(signal.shape[1])
    examples = []
    for lead, name in zip(signal, record.leads, strict=True):
        waves = {s: w * RATE / record.fs for s, w in annotated_waves(header, name).items()}
        if len(waves["N"]) < 2:
            continue
        targets = np.full((len(places), MAPS), UNKNOWN, np.float16)
        for symbol, row in _WAVE_MAPS.items():
            targets[:, row] = 0
            for onset, offset in waves[symbol]:
                # Ramps keep the boundary's place between samples.
                inside = np.minimum(places - onset, offset - places) / 2 + 0.5
                targets[:, row] = np.maximum(targets[:, row], inside.clip(0, 1))
        targets[:, BEAT] = _beat_target(_distance(places, waves["N"].mean(axis=1)))
        annotated = np.concatenate(list(waves.values()))
        targets[(places < annotated.min() - 3) | (places > annotated.max() + 3)] = UNKNOWN
        examples.append(Example(lead[None], targets))
    return examples


def beat_example(header: Path, codes: frozenset[str]) -> Example | None:
    """Model-labelled beats of a 12-lead record's start, from the energy of all its leads.

    The record's diagnoses say whether its odd beats are ventricular, and whether it lacks P waves.
    """
    record = read(header)
    start = record.signal[:, : round(10 * record.fs)]
    leads = all_twelve(band_limit(start, record.fs), record.leads)
    energy = moving_mean((band_pass(leads, 6, 25) ** 2).sum(axis=0), 9)
    peaks = find_peaks(energy, distance=0.22 * RATE)[0]
    if leads.shape[1] < 10 * RATE or len(peaks) < 5 or np.ptp(leads, axis=1).min() < 0.05:
        return None
    height = np.sqrt(energy[peaks] / np.sort(energy[peaks])[-4])
    beats, doubtful = peaks[height >= 0.45], peaks[(height > 0.27) & (height < 0.45)]
    if len(doubtful) > 3 or np.diff(beats).min() < 0.26 * RATE:
        return None
    places = np.arange(leads.shape[1])
    distance = _distance(places, beats)
    targets = np.full((len(places), MAPS), UNKNOWN, np.float16)
    targets[:, BEAT] = _beat_target(distance)
    targets[distance <= 1, QRS] = 1
    targets[distance > 14, QRS] = 0
    if CODE["AF"] in codes:
        targets[:, P] = 0
    for beat, likeness in zip(beats, _likeness(leads, beats), strict=True):
        if likeness > 0.92:
            targets[max(0, beat - 5) : beat + 6, VENTRICULAR] = 0
        elif likeness < 0.75 and CODE["PVC"] in codes and CODE["PR"] not in codes:
            targets[max(0, beat - 5) : beat + 6, VENTRICULAR] = 1
    targets[_distance(places, np.r_[doubtful, 0, len(places)]) < 14] = UNKNOWN
    return Example(leads.astype(np.float16), targets, codes)


def _likeness(leads: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Each beat's best correlation, over all leads, with the beats that are not premature."""
    windows = beats[:, None, None] + np.arange(-3, 4)[:, None] + np.arange(-10, 15)
    shapes = leads.take(windows, axis=1, mode="clip").transpose(1, 2, 0, 3)
    shapes = (shapes - shapes.mean(axis=3, keepdims=True)).reshape(len(beats), 7, -1)
    shapes /= np.linalg.norm(shapes, axis=2, keepdims=True) + 1e-9
    intervals = np.diff(beats)
    usual = np.median(shapes[1:, 3][intervals >= np.median(intervals)], axis=0)
    return np.asarray((shapes @ usual).max(axis=1) / (np.linalg.norm(usual) + 1e-9))


def _distance(places: np.ndarray, events: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(places[:, None] - events).min(axis=1))


def _beat_target(distance: np.ndarray) -> np.ndarray:
    # The ring left unknown keeps a doubt about a beat's centre from lowering its confidence.
    return np.select([distance <= 2.5, distance < 8], [1.0, UNKNOWN], 0.0)


def recorded_noise(folder: Path) -> list[np.ndarray]:
    """Muscle and baseline noise from the MIT-BIH Noise Stress Test records.

    Its electrode motion (`em`) is left out, because the beat benchmark is scored on it.
    """
    records = [read(folder / name) for name in ("ma", "bw")]
    return [band_limit(record.signal[:1], record.fs)[0] for record in records]
