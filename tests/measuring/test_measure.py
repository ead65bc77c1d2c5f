"""The measurements, on synthetic records whose waves are known and against GE's 12SL."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, filtfilt, resample_poly

import ecgdx
from benchmarks import measurements as benchmark
from ecgdx.commands.measure import column_tables
from ecgdx.features.base import RecordContext
from ecgdx.leads import STANDARD
from ecgdx.measurements import EACH_LEAD, GLOBAL
from ecgdx.measuring import measure as notes
from ecgdx.measuring.measure import measure
from ecgdx.signal.diagnostic import diagnostic_signal
from ecgdx.signal.simulate import simulate
from ecgdx.training.record_augmentation import as_printed
from tests.support import ECGDX, EXAMPLES, ROOT, run, with_wave


def twelve(rhythm="normal rhythm", **options):
    return simulate(rhythm, 10, **{"fs": 500, "twelve_leads": True} | options)


def measured(record):
    return measure(RecordContext(record))


def test_each_wave_has_the_size_that_was_drawn():
    leads = measured(twelve().record).leads
    assert tuple(leads) == STANDARD
    assert (leads["II"].p_mv, leads["V2"].t_mv) == pytest.approx((0.14, 0.5), abs=0.02)
    assert (leads["V5"].r_mv, leads["V1"].s_mv) == pytest.approx((1.5, 0.89), abs=0.04)
    assert leads["V6"].q_mv > 0 and leads["V2"].q_mv is None and leads["V2"].r_prime_mv is None
    assert leads["aVR"].t_mv == pytest.approx(-0.26, abs=0.02)


def test_both_phases_of_a_biphasic_t_wave():
    lead = measured(with_wave(twelve(), {"V2": -0.9}, 0.22, 0.33)).leads["V2"]
    assert lead.t_mv < -0.2 and lead.t_minor_mv > 0.1


def test_the_corrections_of_qt():
    found = measured(twelve(rate_bpm=80).record)
    assert found.qtc_framingham_ms == pytest.approx(found.qt_ms + 154 * 0.25, abs=1.5)
    assert found.qtc_hodges_ms == pytest.approx(found.qt_ms + 35, abs=1.5)


@settings(max_examples=12)
@given(
    st.sampled_from([-0.2, 0.2]),
    st.floats(0.1, 0.3),
    st.sampled_from([49.9, 50, 60, 60.1]),
    st.sampled_from([250, 500, 1000]),
)
def test_wander_and_mains_do_not_bend_the_st_segment(shift_mv, wander_hz, mains_hz, fs):
    record = with_wave(twelve(fs=fs), {"V5": shift_mv}, 0.02, 0.3, flat=True)
    times = 2 * np.pi * np.arange(record.signal.shape[1]) / fs
    noise = 0.5 * np.sin(wander_hz * times) + 0.2 * np.sin(mains_hz * times)
    clean, found = measured(record), measured(replace(record, signal=record.signal + noise))
    assert clean.leads["V5"].j_mv == pytest.approx(shift_mv, abs=0.05)
    for name in ("j_mv", "st60_mv", "t_mv"):
        expected = getattr(clean.leads["V5"], name)
        assert getattr(found.leads["V5"], name) == pytest.approx(expected, abs=0.025)
    assert found.qrs_ms == pytest.approx(clean.qrs_ms, abs=6)


@given(st.integers(1, 3000), st.integers(0, 2**16), st.sampled_from([100, 360, 1000]))
def test_the_diagnostic_signal_keeps_what_was_recorded(length, seed, fs):
    rng = np.random.default_rng(seed)
    signal = rng.normal(size=(2, length))
    signal[0, rng.integers(length) :][: rng.integers(200)] = np.nan
    knots_s = np.sort(rng.uniform(-1, length / fs + 1, rng.integers(6)))
    cleaned = diagnostic_signal(signal, fs, knots_s, knots_s)
    assert (np.isnan(cleaned) == np.isnan(signal)).all()


def test_ectopic_beats_are_not_measured():
    usual, found = (measured(twelve(name).record) for name in ("normal rhythm", "bigeminy"))
    assert found.qrs_axis_deg == pytest.approx(usual.qrs_axis_deg, abs=4)
    assert found.leads["V5"].r_mv == pytest.approx(usual.leads["V5"].r_mv, abs=0.06)


def test_a_long_record_is_measured_at_its_usual_rate():
    record = simulate([("normal rhythm", 150), ("tachycardia", 30)], fs=200).record
    assert measured(record).qtc_ms == pytest.approx(measured(simulate(fs=200).record).qtc_ms, abs=8)


@pytest.mark.parametrize("fs", [160, 180, 199])
def test_the_qrs_does_not_narrow_just_under_a_carts_rate(fs):
    record = twelve().record
    slower = replace(record, signal=resample_poly(record.signal, fs, 500, axis=1), fs=fs)
    assert measured(slower).qrs_ms == pytest.approx(measured(record).qrs_ms, abs=2)
    assert notes.NARROW_BAND in measured(slower).notes


def test_what_limits_a_measurement_is_said():
    record = twelve().record
    assert measured(record).notes == ()
    filtered = replace(record, signal=filtfilt(*butter(4, 35, fs=500), record.signal))
    assert measured(filtered).notes == (notes.NARROW_BAND,)
    assert measured(twelve(fs=100).record).notes == (notes.NARROW_BAND, notes.NO_SPIKES_SOUGHT)
    unscaled = measured(replace(record, calibrated=False))
    assert unscaled.notes == (notes.UNCALIBRATED,) and unscaled.qrs_ms
    assert unscaled.leads["V5"].r_mv is None and unscaled.sokolow_lyon_mv is None


def test_fibrillation_has_no_p_wave():
    found = ecgdx.classify(twelve("atrial fibrillation").record).measurements
    assert (found.pr_ms, found.p_ms, found.leads["II"].p_mv) == (None, None, None)


def test_the_calibration_signal(shared):
    found = ecgdx.classify(ecgdx.read(shared / "samples/readings/calibration.hea")).measurements
    assert found.qrs_ms == pytest.approx(100, abs=6) and found.qt_ms == pytest.approx(400, abs=25)
    assert found.leads["V5"].r_mv == pytest.approx(1.5, rel=0.05)


def test_clipping_is_named_and_blames_no_electrode(shared):
    found = ecgdx.classify(ecgdx.read(shared / "samples/readings/clipped.csv"))
    (warning,) = found.warnings
    assert "clipping" in warning and found.measurements.leads["V5"].r_mv is None


def test_agreement_with_12sl(corpus):
    intervals, amplitudes = benchmark.against_12sl(corpus)
    assert all(abs(np.mean(errors)) < 10 and np.std(errors) < 7 for errors in intervals.values())
    shares = [amplitudes[wave] for wave in "RSJT"]
    assert np.mean(shares) >= 0.9 and min(shares) >= 0.85


def test_a_printout_has_the_intervals_of_its_whole_signal(corpus):
    records = [ecgdx.read(header) for header in sorted((corpus / "carts").glob("*.hea"))]
    pairs = [(measured(as_printed(record)), measured(record)) for record in records]
    for name in ("pr_ms", "qrs_ms", "qt_ms"):
        both = np.array([[getattr(each, name) for each in pair] for pair in pairs], float)
        assert abs(np.nanmean(both[:, 0] - both[:, 1])) < 2, name


def test_the_rate_of_sampling_changes_nothing(corpus):
    for header in sorted((corpus / "carts").glob("*.hea"))[:6]:
        record = ecgdx.read(header)
        expected = measured(record)
        for fs in (300, 1000):
            signal = resample_poly(record.signal, fs, 500, axis=1, padtype="line")
            found = measured(replace(record, signal=signal, fs=fs))
            for name, limit in benchmark.STEADY.items():
                assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=limit)


def test_the_command_writes_a_row_and_the_median_beats_of_each_record(tmp_path):
    (tmp_path / "broken.hea").write_text("broken 1 500 5000\n")
    paths = (EXAMPLES / "synthetic-12-lead", tmp_path / "broken.hea", EXAMPLES / "synthetic-af")
    options = ("--output", tmp_path / "rows.csv", "--median-beats", tmp_path / "beats")
    run(*ECGDX, "measure", *paths, *options, status=1)
    whole, broken, single = csv.DictReader((tmp_path / "rows.csv").read_text().splitlines())
    expected = ecgdx.classify(record := ecgdx.read(paths[0])).measurements
    assert float(whole["V5_r_mv"]) == expected.leads["V5"].r_mv and whole["V2_q_mv"] == ""
    assert broken["status"] == "error" and "broken" in broken["error"] and broken["qrs_ms"] == ""
    assert single["pr_ms"] == "" and float(single["other1_r_mv"] or single["I_r_mv"]) > 0.5
    beat = np.genfromtxt(whole["median_beat"], delimiter=",", skip_header=1)
    assert np.diff(beat[:, 0]) == pytest.approx(1000 / record.fs, abs=0.02)
    assert beat[:, 11].max() == pytest.approx(expected.leads["V5"].r_mv, abs=0.05)

    (row,) = json.loads(run(*ECGDX, "measure", paths[0], "--format", "json")[0])
    assert list(row["leads"]["V5"]) == [each.name for each in EACH_LEAD]
    table, _ = run(*ECGDX, "measure", paths[0])
    assert all(each.label in table for each in (*GLOBAL, *EACH_LEAD))


def test_the_docs_have_every_column():
    assert column_tables() in (ROOT / "docs" / "measurements.md").read_text()


def test_lost_samples_do_not_bend_the_st_segment():
    record = simulate(seconds=10, fs=500, twelve_leads=True).record
    torn = record.signal.copy()
    torn[:, 100::170] = np.nan
    whole, found = (
        ecgdx.classify(ecgdx.Record(signal, 500)).measurements.leads["V3"]
        for signal in (record.signal, torn)
    )
    assert (found.st60_mv, found.t_mv) == pytest.approx((whole.st60_mv, whole.t_mv), abs=0.02)
