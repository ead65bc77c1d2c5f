import csv
import json
import pickle

import numpy as np
import pytest

import ecgdx
from ecgdx.classifier import opened
from ecgdx.labels import CODE, CODES, RHYTHMS
from ecgdx.leads import REDUCED_SETS
from ecgdx.models.tasks import TWELVE_LEAD
from ecgdx.signal.simulate import simulate
from tests.support import ECGDX, run

NORMAL, AF = "normal rhythm", "atrial fibrillation"


def twelve(rhythm=NORMAL, seconds=10, **options):
    return simulate(rhythm, seconds, fs=500, twelve_leads=True, **options).record


@pytest.mark.parametrize(
    ("rhythm", "label"), [(NORMAL, "N"), (AF, "A"), ("bigeminy", "O"), ("bradycardia", "O")]
)
def test_one_lead(rhythm, label):
    record = simulate(rhythm).record
    diagnosis = ecgdx.classify(record)
    assert diagnosis.labels == (label,)
    assert tuple(diagnosis.probabilities) == RHYTHMS
    assert sum(diagnosis.probabilities.values()) == pytest.approx(1)
    for factor in (-1, 0.5, 2):
        other = ecgdx.classify(ecgdx.Record(factor * record.signal, 300))
        assert other.probabilities == pytest.approx(diagnosis.probabilities, abs=1e-3)


@pytest.mark.parametrize(
    ("rhythm", "name"),
    [
        (NORMAL, "NSR"),
        (AF, "AF"),
        ("tachycardia", "STach"),
        ("bigeminy", "PVC"),
        ("bradycardia", "Brady"),
    ],
)
def test_twelve_leads(rhythm, name):
    diagnosis = ecgdx.classify(twelve(rhythm))
    assert CODE[name] in diagnosis.labels
    assert tuple(diagnosis.probabilities) == CODES
    assert diagnosis.warnings == ()


def test_measurements():
    found = ecgdx.classify(simulate(rate_bpm=60).record).measurements
    assert found.heart_rate_bpm == pytest.approx(60, abs=1)
    assert (found.pr_ms, found.qrs_ms, found.qtc_ms) == pytest.approx((155, 90, 400), abs=22)


def _broken(leads):
    rng, seconds = np.random.default_rng(0), np.arange(5000) / 500
    good = twelve().signal[:leads]
    return {
        "flat": np.zeros((leads, 5000)),
        "invalid": np.full((leads, 5000), np.nan),
        "white noise": rng.normal(0, 0.3, (leads, 5000)),
        "random walk": rng.normal(0, 0.03, (leads, 5000)).cumsum(axis=1),
        "mains": np.tile(np.sin(2 * np.pi * 50 * seconds), (leads, 1)),
        "sine": np.tile(np.sin(2 * np.pi * 1.2 * seconds), (leads, 1)),
        "square": np.tile(np.sign(np.sin(2 * np.pi * 1.2 * seconds)), (leads, 1)),
        "pulses": np.tile(seconds % 0.85 < 0.04, (leads, 1)) * 1.0,
        "long arrest": np.hstack([np.tile(good, 6), rng.normal(0, 0.005, (leads, 35000))]),
        "long noise": np.hstack([good, rng.normal(0, 0.3, (leads, 90000))]),
        "one second": good[:, :500],
        "mostly flat": good * (seconds < 1.5),
        "arrest": np.hstack([good, rng.normal(0, 0.005, (leads, 4000))]),
    }


@pytest.mark.parametrize("leads", [1, 12])
@pytest.mark.parametrize("kind", _broken(1))
def test_a_broken_signal_is_never_normal(kind, leads):
    for purpose in ("reading", "challenge"):
        diagnosis = opened().classify(ecgdx.Record(_broken(leads)[kind], 500), purpose)
        assert not {"N", CODE["NSR"]} & set(diagnosis.labels)
        assert diagnosis.warnings


def test_a_wide_tachycardia_keeps_its_alarm_and_the_models_statements(corpus):
    """The cardiologists read this one as supraventricular, with left bundle branch block."""
    record = ecgdx.read(corpus / "2020" / "train" / "HR07960")
    found, guessed = (opened().classify(record, purpose) for purpose in ("reading", "challenge"))
    assert [finding.name for finding in found.findings] == ["ventricular tachycardia"]
    assert (found.verdict, found.labels, found.statements["NORM"]) == ("critical", (), 0)
    assert found.statements["CLBBB"] > 0.3
    assert CODE["LBBB"] in guessed.labels and CODE["NSR"] not in guessed.labels


@pytest.mark.parametrize("leads", REDUCED_SETS)
def test_reduced_lead_sets_warn_of_what_they_cannot_show(leads):
    record = twelve(AF)
    rows = [record.leads.index(name) for name in leads]
    diagnosis = ecgdx.classify(ecgdx.Record(record.signal[rows], 500, leads))
    assert CODE["AF"] in diagnosis.labels
    assert "right bundle branch block" in diagnosis.warnings[0]


def test_leads_without_standard_names_get_the_single_lead_model():
    diagnosis = ecgdx.classify(ecgdx.Record(twelve(seconds=30).signal[:2], 500))
    assert diagnosis.labels == ("N",)
    assert "only ECG1" in diagnosis.warnings[0]


def test_an_ectopic_beat_at_the_end_of_a_minute_is_found():
    record = twelve([(NORMAL, 51), ("extrasystole", 9)])
    assert CODE["PVC"] in ecgdx.classify(record).labels
    assert CODE["PVC"] not in ecgdx.classify(twelve(seconds=60)).labels


def test_low_voltage_is_read_in_true_millivolts():
    record = twelve()
    small = ecgdx.Record(record.signal * 0.3, 500)
    chances = [ecgdx.classify(r).probabilities[CODE["LQRSV"]] for r in (record, small)]
    assert chances[1] > 20 * chances[0]


@pytest.mark.parametrize("twelve_leads", [False, True])
def test_a_long_record_gets_a_timeline(twelve_leads):
    parts = [(NORMAL, 150), (AF, 120), (NORMAL, 60), ("bigeminy", 60), (NORMAL, 90)]
    simulation = simulate(parts, fs=200, twelve_leads=twelve_leads)
    diagnosis = ecgdx.classify(simulation.record)
    assert {"A", CODE["AF"]} & set(diagnosis.labels)
    timeline = diagnosis.timeline
    spans = {episode.name: (episode.start_s, episode.end_s) for episode in timeline.episodes}
    assert spans[AF] == pytest.approx((150, 270), abs=10)
    assert spans["bigeminy"] == pytest.approx((330, 390), abs=10)
    assert timeline.af_burden == pytest.approx(0.25, abs=0.03)
    assert timeline.ventricular_beats == sum(beat.symbol == "V" for beat in simulation.beats)


def test_a_classifier_travels_to_a_worker_whole():
    classifier, record = opened().open_all(), twelve(AF)
    assert pickle.loads(pickle.dumps(classifier)).classify(record) == classifier.classify(record)


def on_a_threshold(result):
    """The twelve-lead classes that a change of 0.01 would give or take away."""
    model = opened().model(TWELVE_LEAD)
    if set(result["probabilities"]) != set(model.classes):
        return set()
    chances = np.array([result["probabilities"][name] for name in model.classes])
    nudged = np.array([chances - 0.01, chances + 0.01])
    lower, higher = model.combination.decide(nudged, "reading", forced=False)
    return set(np.array(model.classes)[lower != higher])


def test_every_sample_behaves_as_listed(shared):
    folder = shared / "samples"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    files = list(dict.fromkeys(folder / row["file"] for row in rows))
    command = (*ECGDX, "classify", "--format", "json")
    printed, _ = run(*command, *files, status=1)
    assert "Test Record" not in printed and "1970" not in printed
    results = dict(zip(files, json.loads(printed), strict=True))
    for row in rows:
        expect, found = row["expect"], results[folder / row["file"]]
        if row["options"]:
            (found,) = json.loads(run(*command, folder / row["file"], *row["options"].split())[0])
        if expect.startswith("same as"):
            reference = results[folder / expect.split()[-1]]
            assert set(found["labels"]) ^ set(reference["labels"]) <= on_a_threshold(reference), row
            assert found["probabilities"] == pytest.approx(reference["probabilities"], abs=0.03), (
                row
            )
        elif expect == "reference" or expect.startswith(AF):
            assert AF in found["diagnoses"], row
            assert bool(found["warnings"]) == ("warning" in expect), row
        elif "amplitude" in expect:
            assert "amplitude" in found["warnings"][0]
        elif "unreadable" in expect:
            assert (found["status"], found["labels"]) == ("unreadable", [])
        else:
            assert found["status"] == "error"
            assert ("--fs" if "--fs" in expect else "5000") in found["error"], row


@pytest.mark.parametrize(
    ("name", "rhythm", "rate"),
    [
        *((name, "N", 79) for name in ("lost-packets.txt", "paused.edf", "zeros.csv")),
        ("absent-lead.hea", "N", 79),
        ("printout.csv", CODE["AF"], 118),
    ],
)
def test_damaged_real_records_keep_their_rhythm(shared, name, rhythm, rate):
    diagnosis = ecgdx.classify(ecgdx.read(shared / "samples" / "faults" / name))
    assert rhythm in diagnosis.labels
    assert diagnosis.measurements.heart_rate_bpm == pytest.approx(rate, abs=2)
    assert diagnosis.warnings
    assert "asystole" not in " ".join(diagnosis.warnings)


def test_a_real_long_pr(shared):
    diagnosis = ecgdx.classify(ecgdx.read(shared / "samples" / "faults" / "long-pr.csv"))
    assert diagnosis.measurements.pr_ms == pytest.approx(336, abs=20)
    assert CODE["IAVB"] in diagnosis.labels


def test_no_finding_rests_on_a_voltage_that_is_unknown():
    small = twelve().signal * 0.2
    known, unknown = (ecgdx.classify(ecgdx.Record(small, 500, calibrated=c)) for c in (True, False))
    assert CODE["LQRSV"] in known.labels
    assert unknown.probabilities[CODE["LQRSV"]] == 0
