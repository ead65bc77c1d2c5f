"""The 2024 protocol and its score. A stand-in gives the record that a picture would."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import wfdb

import ecgdx
import team_code
from ecgdx.challenge.hooks_2024 import classes_of
from ecgdx.classifier import opened
from ecgdx.diagnosis import Diagnosis, Finding
from ecgdx.leads import STANDARD
from ecgdx.scoring.snr import PERFECT_DB
from ecgdx.signal.simulate import simulate
from ecgdx.statements import CLASSES_2024
from ecgdx.training.record_augmentation import as_printed
from ecgdx.writers import wfdb_record
from tests.support import ECGDX, EXAMPLES, run

WHOLE = simulate("atrial fibrillation", 10, fs=500, twelve_leads=True).record
PAGE = as_printed(WHOLE)


def header(folder, pictures, leads=STANDARD, fs=100, samples=1000, fields="1000.0(0)/mV 16    0"):
    lines = [f"r.1 {len(leads)} {fs} {samples}", *(f"r.1.dat 16 {fields} {name}" for name in leads)]
    comments = ["# Age: 71", "# Sex: Female", f"# Image: {', '.join(pictures)}", ""]
    (folder / "r.1.hea").write_text("\n".join(lines + comments))
    return str(folder / "r.1")


def answer(folder, pictures, **facts):
    def digitise(path):
        if isinstance(shown := pictures[path.name], Exception):
            raise shown
        return shown

    for name in pictures:
        (folder / name).touch()
    return team_code.run_models(header(folder, pictures, **facts), digitise, opened(), False)


@pytest.mark.parametrize(
    "fields", ["1000.0(0)/mV 16    0", "1000/mV 16 0   ", "1000/mV 16 0 1 2 0"]
)
def test_the_signal_has_the_headers_order_rate_and_length(tmp_path, fields):
    leads = [name.upper() for name in STANDARD[::-1]]
    signal, labels = answer(tmp_path, {"a b.png": PAGE}, leads=leads, samples=1100, fields=fields)
    np.testing.assert_allclose(signal[:1000], PAGE.signal[::-1, ::5].T, atol=1e-6)
    assert signal.shape == (1100, 12) and np.isnan(signal[1000:]).all()
    assert "AFIB/AFL" in labels and "NORM" not in labels


def test_the_signal_fits_sixteen_bits(tmp_path):
    tall = replace(PAGE, signal=20 * PAGE.signal)
    signal, _ = answer(tmp_path, {"a.png": tall}, fields="8000(-900)/mV 16    0")
    counts = np.round(signal * 8000 - 900)
    assert (np.nanmin(counts), np.nanmax(counts)) == (-32767, 32767)


def test_each_lead_comes_from_the_picture_that_shows_most_of_it(tmp_path):
    chest = replace(WHOLE, signal=WHOLE.signal[6:, ::2], fs=250, leads=STANDARD[6:])
    pictures = {"a.png": PAGE, "b.png": ecgdx.RecordError("too small"), "c.png": chest}
    signal, _ = answer(tmp_path, pictures, fs=50, samples=500)
    expected = np.vstack([PAGE.signal[:6], WHOLE.signal[6:]])[:, ::10]
    np.testing.assert_allclose(signal, expected.T, atol=1e-6)


@pytest.mark.parametrize("pictures", [{}, {"a.png": MemoryError()}, {"a.png": KeyError("Roe")}])
def test_nothing_is_raised_and_nothing_unread_is_normal(tmp_path, pictures, capsys):
    signal, labels = answer(tmp_path, pictures)
    assert signal.shape == (1000, 12) and np.isnan(signal).all() and labels == []
    assert team_code.run_models(tmp_path / "absent", None, None, True) == (None, [])
    said = capsys.readouterr().err
    assert "r.1: " in said and "absent: " in said and "Roe" not in said


def test_training_leaves_a_folder_that_loads(tmp_path):
    for _ in range(2):
        team_code.train_models(str(EXAMPLES), str(tmp_path / "model"), False)
    _, classifier = team_code.load_models(str(tmp_path / "model"), False)
    assert classifier.classify(PAGE) == ecgdx.classify(PAGE)


@pytest.mark.parametrize(
    ("statements", "finding", "severity", "expected"),
    [
        ({"NORM": 0.9, "SBRAD": 0.4, "IMI": 0.3}, "sinus bradycardia", "normal", "NORM BRADY"),
        ({"IMI": 0.2, "ASMI": 0.2}, "inferior infarct, old", "abnormal", "Old MI"),
        ({"IMI": 0.9}, "hyperacute T waves", "abnormal", "Old MI"),
        ({"IMI": 0.9, "LVH": 0.5}, "acute inferior infarct", "abnormal", "Acute MI HYP"),
        ({"NORM": 0.5}, "ST elevation, which may be acute", "critical", "Acute MI"),
        ({"NORM": 0.5}, "noise", "unreadable", ""),
        ({}, "atrial flutter", "abnormal", "AFIB/AFL"),
    ],
)
def test_the_classes(statements, finding, severity, expected):
    findings = (Finding(finding, 1, "", severity, finding),)
    diagnosis = Diagnosis((), {}, (), statements=statements, verdict=severity, findings=findings)
    assert " ".join(classes_of(diagnosis)) == expected


def test_the_superclasses_are_ptb_xls(corpus):
    with (corpus / "2020" / "scp_statements.csv").open() as table:
        rows = [*csv.DictReader(table)]
    for name in [*CLASSES_2024][:6]:
        theirs = {row[""] for row in rows if row["diagnostic_class"] == name.split()[-1]}
        assert {*CLASSES_2024[name]} == theirs


def test_the_score(tmp_path):
    def save(folder, name, record, labels):
        (path := tmp_path / folder / "00" / f"{name}.hea").parent.mkdir(parents=True, exist_ok=True)
        wfdb_record.write(record, path)
        path.write_text(f"{path.read_text()}# Labels: {labels}\n")

    for name, labels in {"a": "NORM", "b": "Old MI, PVC", "c": "NORM", "d": "PVC"}.items():
        save("true", name, PAGE, labels)
    save("given", "a", replace(PAGE, signal=PAGE.signal[::-1], leads=STANDARD[::-1]), "NORM")
    save("given", "b", replace(PAGE, signal=PAGE.signal[:6], leads=STANDARD[:6]), "old mi,CD,x")
    save("given", "c", replace(PAGE, fs=250), "")
    command = (*ECGDX, "score", tmp_path / "true", tmp_path / "given", "--year", "2024")
    out, err = run(*command, "--format", "json")
    figures = json.loads(out)["2024"]["all"]
    assert figures["f_measure"] == pytest.approx(np.mean([2 / 3, 1, 0, 0]))
    assert figures["snr_db"] == pytest.approx(PERFECT_DB * 18 / 48)
    assert "c.hea: its rate is not" in err
    assert "snr_db             37.5" in run(*command, "--plots", tmp_path / "plots")[0]
    shutil.rmtree(tmp_path / "given" / "00")
    assert "has a header for none" in run(*command, status=2)[1]


def test_an_output_that_the_wfdb_package_writes_is_scored(tmp_path):
    signal, _ = answer(tmp_path, {"a.png": PAGE}, fs=500, samples=5000)
    for folder, values in (("true", PAGE.signal.T.astype(float)), ("given", signal)):
        (tmp_path / folder).mkdir()
        form = {"fmt": ["16"] * 12, "adc_gain": [1000] * 12, "baseline": [0] * 12}
        wfdb.wrsamp("r", 500, ["mV"] * 12, [*STANDARD], values, write_dir=tmp_path / folder, **form)
    arguments = (tmp_path / "true", tmp_path / "given", "--year", "2024", "--format", "json")
    figures = json.loads(run(*ECGDX, "score", *arguments)[0])["2024"]["all"]
    assert (figures["snr_db"], figures["f_measure"]) == (PERFECT_DB, None)
