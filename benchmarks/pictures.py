"""How well ECGs are read from pictures: drawn pages, and the real ones in a folder of pictures."""

import argparse
import base64
import csv
import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy.interpolate import CubicSpline
from scipy.signal import resample_poly

import ecgdx
from ecgdx import Record
from ecgdx.errors import RecordError
from ecgdx.leads import STANDARD
from ecgdx.picture_training.camera import photograph
from ecgdx.picture_training.drawing import draw
from ecgdx.picture_training.styles import Style, random_style
from ecgdx.scoring.snr import snr_db

_FS, _SHIFT_S, _STEPS = 100, 0.2, 10  # a shift is found to a tenth of a sample
_DRAWN_FS, _DRAWN_PX_PER_MM = 500, 8
_SEED = 1  # take a new one after mending a fault that these pages showed
_OVERLAY_PX_PER_MM = 8
_COLOURS = ("red", "blue", "green")
_KINDS = (
    "clean",
    "styles",
    "crumpled",
    "scans",
    "photos",
    "carts",
    "screenshots",
    "various",
    "speed",
)


@dataclass(frozen=True)
class Case:
    """A picture, with its signal as far as it is drawn and its printed rate, where known."""

    path: Path
    truth: Record | None = None
    printed_bpm: float | None = None


@dataclass(frozen=True)
class Result:
    name: str
    refusal: str = ""
    snr_db: float = 0.0
    whole_sample_snr_db: float = 0.0
    rate_error: float = np.nan
    verdict: str = ""
    true_verdict: str = ""


def _at(times_s: np.ndarray, samples: np.ndarray, fs: float) -> np.ndarray:
    """Interpolate by a spline, with NaN wherever the nearest sample is unknown."""
    known, places = np.isfinite(samples), times_s * fs
    if known.sum() < 2:
        return np.full(len(places), np.nan)
    inside = np.interp(places, np.arange(-1, len(known) + 1), np.pad(known, 1)) > 0.5
    return np.where(inside, CubicSpline(np.flatnonzero(known), samples[known])(places), np.nan)


def snrs_db(truth: Record, read: Record) -> tuple[float, float]:
    """Give the mean over the leads: at each one's best shift, and at its best of whole samples."""
    times_s, scores = np.arange(round(truth.duration_s * _FS)) / _FS, []
    for lead, samples in zip(truth.leads, truth.signal, strict=True):
        true = _at(times_s, samples, truth.fs)
        given = read.signal[read.leads.index(lead)] if lead in read.leads else samples * np.nan
        scores.append(
            [
                snr_db(
                    true,
                    _at(times_s + late_s, given, read.fs),
                    _FS,
                    max_shift_s=_SHIFT_S,
                    max_offset_mv=np.inf,
                )
                for late_s in np.arange(_STEPS) / _STEPS / _FS
            ]
        )
    table = np.array([row for row in scores if np.isfinite(row[0])])
    return float(table.max(axis=1).mean()), float(table[:, 0].mean())


def result_of(case: Case, record: Record) -> Result:
    found = ecgdx.classify(record)
    result, true_bpm = Result(case.path.stem, verdict=found.verdict), case.printed_bpm
    if case.truth:
        true = ecgdx.classify(case.truth)
        best, whole = snrs_db(case.truth, record)
        result = replace(result, snr_db=best, whole_sample_snr_db=whole, true_verdict=true.verdict)
        true_bpm = true_bpm or true.measurements.heart_rate_bpm
    if true_bpm:
        result = replace(result, rate_error=(found.measurements.heart_rate_bpm or 0) / true_bpm - 1)
    return result


def write_overlay(record: Record, path: Path) -> None:
    assert record.picture
    jpeg, width_mm, height_mm, lines = record.picture
    size = round(width_mm * _OVERLAY_PX_PER_MM), round(height_mm * _OVERLAY_PX_PER_MM)
    image = Image.open(io.BytesIO(base64.b64decode(jpeg))).convert("L").resize(size)
    image = image.point(lambda grey: 90 + grey * 165 // 255).convert("RGB")
    pen, last = ImageDraw.Draw(image), ""
    for lead, x, y in lines:
        points = (_OVERLAY_PX_PER_MM * np.c_[x, y]).ravel().tolist()
        colour = _COLOURS[STANDARD.index(lead) % 4 % 3 if lead in STANDARD else 0]
        pen.line(points, colour, 2)
        if lead != last:
            pen.text((points[0] + 60, points[1] + 15), last := lead, colour, font_size=28)
    image.save(path)


def _drawable(header: Path) -> Record:
    record = ecgdx.read(header)
    ratio = Fraction(_DRAWN_FS / record.fs).limit_denominator(500)
    signal = record.signal - np.median(record.signal, axis=1, keepdims=True)
    signal = resample_poly(signal, ratio.numerator, ratio.denominator, axis=1)
    return replace(record, signal=signal[:, : 10 * _DRAWN_FS], fs=_DRAWN_FS)


def drawn_cases(kind: str, corpus: Path, count: int, folder: Path) -> Iterator[Case]:
    """Draw test records: as a clean 3 x 4, or in random styles, flat or crumpled."""
    headers = sorted(corpus.glob("2020/test/*.hea"))
    for number in range(count):
        rng = np.random.default_rng([_KINDS.index(kind), number, _SEED])
        record = replace(_drawable(headers[rng.integers(len(headers))]), age=None, sex=None)
        style = Style() if kind == "clean" else random_style(rng)
        # The random headings contradict the page's own speed and gain.
        pixels, printed = draw(
            record, replace(style, header=(), prints_scale=True), _DRAWN_PX_PER_MM
        )
        if kind == "crumpled":
            pixels = photograph(pixels, _DRAWN_PX_PER_MM, rng).pixels
        Image.fromarray(pixels).save(path := folder / f"{kind}-{number}.png", compress_level=1)
        yield Case(path, replace(record, signal=printed))


def real_cases(kind: str, corpus: Path, pictures: Path) -> Iterator[Case]:
    with (pictures / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(kind)]
    for row in rows:
        path, truth = pictures / row["file"], None
        if row["true signal"]:
            truth = _as_printed(ecgdx.read(next(corpus.glob(f"2020/*/{row['true signal']}.hea"))))
        elif folder := {"screenshots": "teaching", "carts": "infarcts"}.get(kind):
            truth = ecgdx.read(corpus / folder / f"{path.stem}.hea")
        yield Case(path, truth, float(row["printed rate"] or 0) or None)


def _as_printed(record: Record) -> Record:
    """Cut a record to a 3 x 4 page with a strip of lead II."""
    column = 4 * np.arange(record.signal.shape[1]) // record.signal.shape[1]
    shown = [(column == STANDARD.index(lead) // 3) | (lead == "II") for lead in record.leads]
    return replace(record, signal=np.where(shown, record.signal, np.nan))


def results_of(cases: Iterator[Case], overlays: Path | None) -> Iterator[Result]:
    for case in cases:
        try:
            record = ecgdx.read(case.path)
        except RecordError as error:
            result = Result(case.path.stem, refusal=str(error))
        else:
            result = result_of(case, record)
            if overlays:
                write_overlay(record, overlays / f"{case.path.stem}.png")
        print(f"  {line_of(result)}", flush=True)
        yield result


def line_of(result: Result) -> str:
    if result.refusal:
        return f"{result.name}: refused: {result.refusal}"
    if not result.true_verdict:
        return f"{result.name}: {result.verdict}"
    return (
        f"{result.name}: {result.snr_db:.1f} dB, rate {result.rate_error:+.1%}, "
        f"{result.verdict} for {result.true_verdict}"
    )


def summary_of(results: Sequence[Result]) -> str:
    """A refusal counts as 0 dB, and as another verdict."""
    read = [result for result in results if not result.refusal]
    counts = f"{len(read)} of {len(results)} read"
    if not any(result.true_verdict for result in read):
        return counts
    snrs = np.array([result.snr_db for result in results])
    medians = np.median(np.random.default_rng(0).choice(snrs, (2000, len(snrs))), axis=1)
    low, high = np.percentile(medians, [2.5, 97.5])
    wrong = sum(abs(result.rate_error) > 0.05 or result.snr_db < 3 for result in read)
    return (
        f"{counts}; median SNR {np.median(snrs):.1f} dB ({low:.1f} to {high:.1f}), or "
        f"{np.median([result.whole_sample_snr_db for result in results]):.1f} with shifts of whole "
        f"samples; {wrong} read with a rate 5% off or under 3 dB; "
        f"{sum(abs(result.rate_error) <= 0.03 for result in read)} with a rate within 3%; "
        f"{sum(result.verdict == result.true_verdict for result in read)} with the same verdict"
    )


def speed(corpus: Path, folder: Path) -> str:
    """Time the whole command on a synthetic photograph, once its code is compiled."""
    pixels, _ = draw(_drawable(min(corpus.glob("2020/test/HR*.hea"))), Style(), 12)
    photo = Image.fromarray(photograph(pixels, 12, np.random.default_rng(0), crumple=0.3).pixels)
    zoom = (12e6 / photo.width / photo.height) ** 0.5
    photo.resize((round(photo.width * zoom), round(photo.height * zoom))).save(
        path := folder / "photograph.jpg", quality=90
    )
    for _ in range(2):
        command = [sys.executable, "-m", "ecgdx", "classify", str(path)]
        _, status, used = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    return (
        f"12 megapixels take {used.ru_utime + used.ru_stime:.1f} s of one core and "
        f"{used.ru_maxrss / 2**20:.2f} GB{', and FAIL' if status else ''}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("pictures", type=Path, help="the folder with expected.csv")
    parser.add_argument("--only", nargs="+", choices=_KINDS, default=_KINDS)
    parser.add_argument("--drawn", type=int, default=20, help="pages of each drawn kind")
    parser.add_argument("--overlays", type=Path, help="a folder for the traced lines, as PNGs")
    given = parser.parse_args()
    if given.overlays:
        given.overlays.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for kind in given.only:
            if kind == "speed":
                print(speed(given.corpus, Path(folder)))
                continue
            cases = (
                drawn_cases(kind, given.corpus, given.drawn, Path(folder))
                if kind in _KINDS[:3]
                else real_cases(kind, given.corpus, given.pictures)
            )
            print(f"{kind}: {summary_of([*results_of(cases, given.overlays)])}")


if __name__ == "__main__":
    main()
