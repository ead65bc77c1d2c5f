"""The shared samples and the corpus, at the level of the signal."""

import csv
import subprocess
import sys

import numpy as np
import pytest

from ecgdx.errors import RecordError
from ecgdx.leads import all_twelve
from ecgdx.readers import find_records, read


def twelve(record):
    return all_twelve(record.signal, record.leads)


def test_every_sample_is_as_expected(shared):
    folder = shared / "samples"
    with (folder / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        words = row["options"].split()
        options = {key[2:]: value for key, value in zip(words[::2], words[1::2], strict=True)}
        if row["expect"].startswith("an error"):
            with pytest.raises(RecordError, match=r"is truncated|--fs"):
                read(folder / row["file"], **options)
            continue
        record = read(folder / row["file"], **options)
        assert record.name == row["file"].split("/")[1].split(".")[0]
        if row["expect"].startswith("same as"):
            reference = read(folder / row["expect"].split()[-1])
            assert (record.age, record.sex, record.warnings) == (reference.age, reference.sex, ())
            assert record.duration_s == pytest.approx(reference.duration_s, abs=0.01)
            ours, theirs = (
                twelve(r) if len(r.leads) > 1 else r.signal for r in (record, reference)
            )
            if record.fs == reference.fs:
                derived = len(record.leads) == 8
                np.testing.assert_allclose(ours, theirs, atol=0.01 if derived else 1e-6)
                continue
            times = np.arange(ours.shape[1]) / record.fs * reference.fs
            for one, other in zip(ours, theirs, strict=True):
                resampled = np.interp(times, np.arange(len(other)), other)
                assert np.std(one - resampled) < 0.1 * np.std(other), row["file"]


@pytest.mark.parametrize(
    ("name", "fs"),
    [("watch-en.csv", 513.625), ("watch-de.csv", 513.625), ("chest-strap.txt", 130)],
)
def test_rates_are_exact(shared, name, fs):
    assert read(shared / "samples/single" / name).fs == fs


def test_defective_samples(shared):
    clean, gain, gap, flat, leadoff, anonymous = (
        read(shared / "samples/wfdb" / name)
        for name in ("clean", "gain", "gap", "flat", "leadoff", "anonymous")
    )
    np.testing.assert_array_equal(gain.signal, clean.signal)
    assert "amplitude" in gain.warnings[0]
    assert np.isnan(gap.signal).any(axis=0).sum() == 200
    assert not flat.signal.any()
    assert not np.ptp(leadoff.signal[10:], axis=1).any()
    assert (anonymous.age, anonymous.sex, clean.age, clean.sex) == (None, None, 85, "male")


@pytest.mark.parametrize("part", ["2017/test", "2020/test", "ludb", "mitdb", "nstdb"])
def test_corpus_agrees_with_the_wfdb_package(corpus, part):
    import wfdb

    paths = list(find_records([corpus / part]))
    assert paths == sorted((corpus / part).glob("*.hea"), key=lambda path: path.name)
    for path in paths[:: len(paths) // 3]:
        theirs, ours = wfdb.rdrecord(str(path.with_suffix(""))), read(path)
        assert ours.fs == theirs.fs
        np.testing.assert_allclose(ours.signal, theirs.p_signal.T, rtol=1e-6)


def test_a_challenge_record_needs_no_heavy_import(shared):
    code = (
        "import sys; from ecgdx.readers import read; read(sys.argv[1]);"
        "assert not {'wfdb', 'scipy.io', 'edfio', 'charset_normalizer'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, shared / "samples/wfdb/windows"], check=True)
