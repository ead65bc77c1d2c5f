"""Each lead gets a score, and one that shows no heart is left out."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgdx
from benchmarks.quality import Junk
from ecgdx.leads import CHEST, INDEPENDENT, STANDARD, all_twelve, independent_leads
from ecgdx.quality.screening import screen
from ecgdx.signal.simulate import RHYTHMS, simulate
from ecgdx.signal.simulate_pacing import with_spikes
from ecgdx.training.record_augmentation import as_printed
from tests.findings.support import left_bundle_block, names, twelve
from tests.quality.support import hiss, normal_records, said
from tests.support import ECGDX, EXAMPLES, run


def with_lead(record, name, samples):
    signal = record.signal.copy()
    signal[record.leads.index(name)] = samples
    return replace(record, signal=signal)


def test_a_good_record_is_handed_on_as_it_is():
    screening = screen(record := twelve().record)
    assert screening.record is record and screening.warnings == ()
    assert tuple(screening.quality.leads) == STANDARD and screening.quality.score > 0.95


def test_bridged_samples_are_told_of_unless_they_are_a_printouts_seams():
    def is_told(record, *times_s):
        signal = record.signal.copy()
        for time_s in times_s:
            signal[[0, 2, 3, 4, 5], round(500 * time_s) - 10 : round(500 * time_s) + 10] = np.nan
        return any("bridged" in line for line in screen(replace(record, signal=signal)).warnings)

    whole = twelve().record
    assert is_told(whole, 2.5) and not is_told(as_printed(whole), 2.5)
    assert is_told(as_printed(whole), 1, 2, 2.5, 4)


def test_the_score_falls_as_the_noise_grows():
    record = twelve().record
    noisy = (record.signal[7] + hiss(5000, size_mv) for size_mv in (0, 0.15, 0.4, 10))
    scores = [screen(with_lead(record, "V2", lead)).quality.leads["V2"] for lead in noisy]
    assert scores == sorted(set(scores), reverse=True) and scores[0] > 0.95 and scores[-1] < 0.5


@pytest.mark.parametrize("name", STANDARD)
def test_a_lead_of_noise_is_named_and_gives_no_false_finding(name):
    diagnosis = ecgdx.classify(with_lead(twelve().record, name, hiss(5000, 0.3)))
    assert diagnosis.warnings[0] == f"These leads show no ECG, and were left out: {name}."
    assert [lead for lead, score in diagnosis.quality.leads.items() if score < 0.5] == [name]
    assert names(diagnosis) == ["sinus rhythm", *["incomplete reading"] * (name in CHEST)]
    assert "electrode" not in said(diagnosis)


def test_chest_leads_of_noise_give_no_infarct(shared):
    path = shared / "samples" / "alarms" / "chest_leads_only_noise.hea"
    diagnosis = ecgdx.classify(ecgdx.read(path))
    assert ", ".join(CHEST) in diagnosis.warnings[0] and diagnosis.verdict == "borderline"
    assert not any("infarct" in name or "voltage" in name for name in names(diagnosis))
    assert diagnosis.quality.leads["V2"] < 0.5 < diagnosis.quality.leads["II"]


def test_a_loose_electrode_leaves_the_one_limb_lead_without_it():
    record = twelve().record
    leads, noise = independent_leads(record.signal, record.leads)[0], hiss(5000, 1.0)
    leads[0] += noise  # on the left arm
    leads[2:] -= noise / 3
    screening = screen(replace(record, signal=all_twelve(leads, INDEPENDENT)))
    assert "I, III, aVR, aVL, aVF" in screening.warnings[0]
    assert "II" in screening.trace.leads and "I" not in screening.trace.leads


def test_a_loose_limb_electrode_raises_no_alarm_in_the_chest_leads(corpus):
    junk = Junk(corpus)
    found = [ecgdx.classify(junk.on_a_limb_electrode(r)) for r in normal_records(corpus, 20)]
    assert sum("no ECG" in said(diagnosis) for diagnosis in found) >= 16
    assert sum(diagnosis.verdict == "critical" for diagnosis in found) <= 2


def test_a_limb_lead_across_the_axis_stays():
    record = twelve().record
    leads = independent_leads(record.signal, record.leads)[0]
    leads[1] = 2 * leads[0] + hiss(5000, 0.03)  # aVL is nothing but this hiss
    screening = screen(replace(record, signal=all_twelve(leads, INDEPENDENT)))
    assert screening.quality.leads["aVL"] < 0.5 and "no ECG" not in said(screening)


def test_noise_in_a_printouts_column_is_left_out():
    record = with_lead(twelve().record, "V2", hiss(5000))
    column = np.arange(5000) // 1250 == np.arange(12)[:, None] // 3
    screening = screen(replace(record, signal=np.where(column, record.signal, np.nan)))
    assert screening.warnings[0].endswith("left out: V2.")


@pytest.mark.parametrize("kind", Junk.KINDS)
def test_the_ecg_is_found_behind_an_unnamed_channel(corpus, kind):
    junk = Junk(corpus)
    for record in normal_records(corpus, 3):
        diagnosis = ecgdx.classify(junk.before_lead_ii(kind, record))
        alone = ecgdx.classify(ecgdx.Record(record.signal[1], record.fs))
        assert diagnosis.warnings[0].endswith("left out: ECG1.")
        assert (diagnosis.labels, names(diagnosis)) == (alone.labels, names(alone))


def test_the_model_passes_over_a_flat_first_channel():
    ecg = simulate().record.signal[0]
    diagnosis = ecgdx.classify(ecgdx.Record([1e-4 * ecg, ecg], 300))
    assert "only ECG2 was used" in said(diagnosis)


def test_the_model_passes_over_a_noisier_first_channel():
    ecg = simulate().record.signal[0]
    diagnosis = ecgdx.classify(ecgdx.Record([ecg + hiss(len(ecg), 0.2), ecg], 300))
    assert diagnosis.warnings == ("Of 2 leads, only ECG2 was used by the model.",)


def test_a_larger_channel_does_not_make_the_ecg_look_flat():
    ecg = simulate().record.signal[0]
    diagnosis = ecgdx.classify(ecgdx.Record([hiss(len(ecg), 2000), ecg], 300))
    assert diagnosis.verdict == "normal" and "amplitude" not in said(diagnosis)


def test_a_lead_is_left_out_only_while_it_is_noise():
    ecg = simulate(seconds=120).record.signal[0]
    second = np.concatenate([ecg[:12000], hiss(12000, 0.5), ecg[24000:]])
    screening = screen(ecgdx.Record([ecg, second], 300, ["ECG", "ECG"]))
    assert screening.warnings == (
        "These leads were left out while they showed no ECG: ECG #2 for 40 s.",
    )
    assert np.isnan(screening.record.signal).sum(axis=1).tolist() == [0, 12000]
    assert screening.quality.leads == pytest.approx({"ECG": 1, "ECG #2": 0.73}, abs=0.07)


@given(st.sampled_from(RHYTHMS), st.integers(25, 190), st.integers(0, 9))
def test_no_rhythm_costs_a_lead(rhythm, rate, seed):
    assert "no ECG" not in said(screen(twelve(rhythm, rate_bpm=rate, seed=seed).record))


def test_a_wide_qrs_is_no_pulse_wave():
    wide = left_bundle_block()
    assert screen(wide.record).warnings == ()
    assert screen(with_spikes(wide.record, [beat.qrs[0] for beat in wide.beats])).warnings == ()


@given(
    rows=st.sets(st.integers(0, 11), min_size=1),
    length=st.sampled_from([1, 7, 120, 1500, 5000]),
    gain=st.sampled_from([0, 1e-8, 1, 1e8]),
    lost=st.tuples(st.integers(0, 5000), st.integers(0, 5000), st.integers(1, 40)),
)
def test_any_signal_gets_a_score_for_each_lead(rows, length, gain, lost):
    leads = [STANDARD[row] for row in rows]
    signal = twelve().record.signal[list(rows), :length] * gain
    signal[::2, slice(*lost)] = np.nan
    quality = screen(ecgdx.Record(signal, 500, leads)).quality
    assert list(quality.leads) == leads
    assert all(0 <= score <= 1 for score in (quality.score, *quality.leads.values()))


def test_the_commands_publish_the_quality(tmp_path):
    path = EXAMPLES / "synthetic-12-lead"
    quality = ecgdx.classify(ecgdx.read(path)).quality
    for command in ("classify", "measure"):
        (row,) = json.loads(run(*ECGDX, command, path, "--format", "json")[0])
        assert row["quality"] == {"score": quality.score, "leads": quality.leads}
    (row,) = csv.DictReader(io.StringIO(run(*ECGDX, "classify", path, "--format", "csv")[0]))
    assert float(row["quality"]) == quality.score
    run(*ECGDX, "report", path, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert f"signal quality {quality.score:.2f}" in page and "Signal quality" in page
