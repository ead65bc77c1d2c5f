import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgdx
from ecgdx.features.base import RecordContext
from ecgdx.features.gap_filling import without_gaps
from ecgdx.labels import CODE
from ecgdx.leads import STANDARD
from ecgdx.signal.simulate import simulate
from ecgdx.signal.trace import condition
from ecgdx.training.record_augmentation import as_printed

AF = "atrial fibrillation"


def with_holes(signal, kind):
    signal = signal.copy()
    if kind == "packets":
        for start in (900, 2400, 4100, 5500, 7700):
            signal[start : start + 200] = np.nan
    if kind == "pause":
        signal = np.insert(signal, 4321, np.full(6000, np.nan))
    if kind in ("zeros", "held"):
        signal[3100:5500] = 0 if kind == "zeros" else signal[3100]
    return signal


@pytest.mark.parametrize("kind", ["packets", "pause", "zeros", "held"])
@pytest.mark.parametrize(("rhythm", "label"), [("normal rhythm", "N"), (AF, "A")])
def test_a_hole_changes_neither_label_nor_rate(rhythm, label, kind):
    whole = simulate(rhythm).record
    record = ecgdx.Record(with_holes(whole.signal[0], kind), 300)
    diagnosis = ecgdx.classify(record)
    assert diagnosis.labels == (label,)
    rate = ecgdx.classify(whole).measurements.heart_rate_bpm
    assert diagnosis.measurements.heart_rate_bpm == pytest.approx(rate, rel=0.06)
    assert "missing" in diagnosis.warnings[0]
    assert {found.name for found in ecgdx.interpret(record).rhythms} == {rhythm}


@given(start=st.integers(600, 6000), length=st.integers(40, 2400))
def test_cutting_out_a_gap_leaves_only_real_intervals(start, length):
    signal = simulate(rate_bpm=60).record.signal[0].copy()
    signal[start : start + length] = np.nan
    beats = without_gaps(RecordContext(ecgdx.Record(signal, 300))).analysis.beats
    assert np.abs(np.diff(beats["time"]) - 100).max() < 7


def test_a_quiet_baseline_on_a_coarse_converter_is_no_gap():
    signal = simulate("bradycardia", rate_bpm=30, noise_mv=0).record.signal
    assert len(condition(ecgdx.Record(np.round(signal / 0.02) * 0.02, 300)).gaps) == 0


def test_a_lead_that_lasts_a_second_is_not_chosen():
    signal = simulate(twelve_leads=True).record.signal[[1, 10]].copy()
    signal[0, 300:] = np.nan
    for names in (["II", "MCL1"], ["II", "V5"]):
        diagnosis = ecgdx.classify(ecgdx.Record(signal, 300, names))
        assert diagnosis.labels == ("N",)
        assert diagnosis.measurements.heart_rate_bpm == pytest.approx(72, abs=2)


@pytest.mark.parametrize("rhythm", ["normal rhythm", AF])
def test_a_printout_reads_like_the_whole_record(rhythm):
    whole = simulate(rhythm, 10, fs=500, twelve_leads=True).record
    printout = as_printed(whole)
    trace, found, known = condition(printout), ecgdx.classify(printout), ecgdx.classify(whole)
    assert len(trace.leads) == 8
    assert trace.present[0].mean() == pytest.approx(0.5, abs=0.01)  # aVR and aVL give lead I too
    assert CODE["AF" if rhythm == AF else "NSR"] in found.labels
    assert found.probabilities == pytest.approx(known.probabilities, abs=0.2)


def test_a_column_without_the_ventricular_beat_borrows_it_from_the_strip():
    whole = simulate("extrasystole", 10, fs=500, twelve_leads=True).record
    printout = RecordContext(as_printed(whole))
    (time,) = printout.analysis.beats["time"][printout.analysis.ventricular]
    beat, filled = slice(5 * int(time) - 50, 5 * int(time) + 150), without_gaps(printout).record
    assert np.isnan(printout.record.signal[whole.leads.index("I"), beat]).all()
    borrowed, strip = (filled.signal[filled.leads.index(name), beat] for name in ("I", "II"))
    assert np.corrcoef(borrowed, strip)[0, 1] > 0.99


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("first", "second", "count", "usable"),
    [(4, 5, 12, STANDARD[6:]), (1, 5, 12, ("II", *STANDARD[6:])), (4, 5, 6, ("aVL", "aVF"))],
)
def test_limb_leads_that_never_meet_give_no_other_lead(first, second, count, usable):
    whole = simulate("extrasystole", 10, fs=500, twelve_leads=True).record
    known = np.zeros(whole.signal.shape, bool)
    known[first, :2500] = known[second, 2500:] = known[6:count] = True
    record = ecgdx.Record(np.where(known, whole.signal, np.nan), 500)
    assert RecordContext(record).usable.names == usable
    assert ecgdx.classify(record).measurements.heart_rate_bpm == pytest.approx(72, abs=3)


def test_columns_keep_the_rate_and_the_shapes_of_a_bigeminy():
    whole = simulate("bigeminy", 10, fs=500, twelve_leads=True).record
    column = np.arange(5000) // 1250 == np.arange(12)[:, None] // 3
    column[:, np.arange(5000) % 1250 > 1237] = False  # the pen is lifted between two columns
    printout = RecordContext(ecgdx.Record(np.where(column, whole.signal, np.nan), 500))
    assert len(printout.trace.gaps) == 0 and printout.analysis.explained_intervals.all()
    filled = without_gaps(printout).record
    for lead in ("V2", "V5"):
        rows = (record.signal[record.leads.index(lead), :4900] for record in (filled, whole))
        assert np.corrcoef(*rows)[0, 1] > 0.9
