import numpy as np
import pytest
import wfdb

import ecgdx
from ecgdx.report.annotation import write_annotations
from ecgdx.signal.simulate import simulate

NORMAL = "normal rhythm"


@pytest.fixture(scope="module", params=[100, 360])
def written(request, tmp_path_factory):
    fs, folder = request.param, tmp_path_factory.mktemp("annotations")
    parts = ["ventricular tachycardia", "ventricular fibrillation", "second-degree AV block"]
    signal = simulate(
        [p for name in parts for p in ((NORMAL, 20), (name, 10))], fs=fs
    ).record.signal[0]
    signal[5 * fs : 8 * fs] = np.nan
    signal[38 * fs : 42 * fs] = np.random.default_rng(0).normal(0, 1, 4 * fs)
    record = ecgdx.Record(signal, fs)
    found = ecgdx.interpret(record)
    write_annotations(record, found, folder)
    return found, wfdb.rdann(str(folder / "record"), "ecgdx"), fs


def at(marks, symbol):
    return np.array(marks.symbol) == symbol


def test_no_two_marks_share_a_sample_and_beats_keep_theirs(written):
    found, marks, _ = written
    assert (np.diff(marks.sample) > 0).all()
    beats = marks.sample[np.isin(marks.symbol, list("NSV"))]
    assert beats.tolist() == [beat.sample for beat in found.beats]
    assert at(marks, "(").sum() == at(marks, ")").sum()


def test_fibrillation_is_bracketed_and_tachycardia_is_not(written):
    _, marks, fs = written
    brackets = marks.sample[at(marks, "[") | at(marks, "]")] / fs
    assert brackets == pytest.approx([50, 60], abs=1)
    assert {"(N", "(VT", "(VF", "(BII"} <= set(np.array(marks.aux_note)[at(marks, "+")])


def test_a_gap_is_a_shutdown_and_noise_is_not(written):
    _, marks, fs = written
    changes, subtypes = marks.sample[at(marks, "~")] / fs, [0, *marks.subtype[at(marks, "~")]]
    held = [subtypes[np.searchsorted(changes, second)] for second in (4.9, 5.1, 7.9, 8.1, 40.8, 45)]
    assert held == [0, -1, -1, 0, 1, 0]
