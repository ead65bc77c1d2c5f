import datetime
from functools import partial

import edfio
import numpy as np
import pytest

from ecgdx.errors import RecordError
from ecgdx.readers import read
from ecgdx.readers.devices import edf

MV = np.sin(np.arange(800) / 9)


def channel(label, unit="mV", values=MV, fs=200):
    return edfio.EdfSignal(values, fs, label=label, physical_dimension=unit)


def write(folder, *signals):
    patient = edfio.Patient(name="Jane_Roe", sex="F", birthdate=datetime.date(1970, 6, 1))
    recording = edfio.Recording(startdate=datetime.date(2020, 5, 31))
    notes = [edfio.EdfAnnotation(1, None, "Jane Roe wakes")]
    edfio.Edf(signals, patient=patient, recording=recording, annotations=notes).write(
        folder / "r.EDF"
    )
    return folder / "r.EDF"


def test_the_ecg_channels_are_picked(tmp_path, monkeypatch):
    monkeypatch.setattr(edf, "pieces", partial(edf.pieces, size=123))
    others = channel("C3-A2", "uV"), channel("SpO2", "%"), channel("ECG HR", "bpm"), channel("x")
    write(tmp_path, channel("ECG II"), *others, channel("EKG Jane Roe", "uV", MV * 1000))
    record = read(tmp_path / "r")
    assert (record.fs, record.leads, record.name) == (200, ("II", "ECG2"), "r")
    assert (record.age, record.sex, record.warnings) == (49, "female", ())
    np.testing.assert_allclose(record.signal, [MV, MV], atol=1e-4)


def test_slower_leads_are_left_out_with_a_warning(tmp_path):
    record = read(write(tmp_path, channel("V1", values=MV[::2], fs=100), channel("V2")))
    assert (record.leads, len(record.warnings)) == (("V2",), 1)


def test_a_missing_unit_is_given_or_inferred(tmp_path):
    path = write(tmp_path, channel("ECG", "", MV * 1000))
    for record in (read(path), read(path, unit="uV")):
        np.testing.assert_allclose(record.signal[0], MV, atol=1e-4)


def test_pauses_become_invalid_samples(tmp_path):
    path = write(tmp_path, channel("ECG"))
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+3\x14\x14", b"+5\x14\x14"))
    signal = read(path).signal[0]
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(600, 1000))
    np.testing.assert_allclose(signal[1000:], MV[600:], atol=1e-4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda content: content[:-500], "truncated"),
        (lambda content: content[:236] + b"99999999" + content[244:], "truncated"),
        (lambda content: content[:244] + b"Jane Roe" + content[252:], "damaged"),
        (lambda content: content.replace(b"ECG", b"EEG"), "is an ECG"),
        (lambda content: content[8:], "suffix is that of EDF, but its content is not"),
    ],
)
def test_errors_give_the_cause_and_not_the_patient(tmp_path, change, cause):
    path = write(tmp_path, channel("ECG"))
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(RecordError, match=cause) as caught:
        read(path)
    assert "Roe" not in str(caught.value)


def test_an_annotation_channel_may_be_empty(tmp_path):
    path = write(tmp_path, channel("ECG"))
    content = path.read_bytes()
    width = 400 + 2 * int(content[696:704])
    samples = np.frombuffer(content[768:], "u1").reshape(-1, width)[:, :400]
    for kind in (b"EDF+C", b"EDF+D"):
        header = content[:696].replace(b"EDF+C", kind) + b"0".ljust(8) + content[704:768]
        path.write_bytes(header + samples.tobytes())
        np.testing.assert_allclose(read(path).signal[0], MV, atol=1e-4)


def test_bdf(tmp_path):
    signals = [
        edfio.BdfSignal(values, 200, label=label, physical_dimension="uV")
        for label, values in (("Fp1", MV[::-1]), ("D1", MV[::-1]), ("EXG1", MV * 1000))
    ]
    content = edfio.Bdf(signals, annotations=[edfio.EdfAnnotation(1, None, "x")]).to_bytes()
    paused = content.replace(b"BDF+C", b"BDF+D").replace(b"+3\x14\x14", b"+4\x14\x14")
    (path := tmp_path / "r.bdf").write_bytes(paused)
    assert "--leads" in read(path).warnings[0]
    record = read(path, leads="EXG1=II")
    assert (record.fs, record.leads) == (200, ("II",))
    np.testing.assert_allclose(record.signal[0], np.insert(MV, 600, [np.nan] * 200), atol=1e-6)


def test_the_time_of_day_is_kept(tmp_path):
    edfio.Edf([channel("ECG")], starttime=datetime.time(21, 30, 5)).write(tmp_path / "r.edf")
    assert read(tmp_path / "r.edf").start_time == "21:30:05"
