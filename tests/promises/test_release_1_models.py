"""Model folders written by release 1 still open, and answer as they did."""

import io
import json
import shutil
import subprocess
import zipfile

import pytest

import ecgdx
from tests.promises.release_1 import COMMIT, STORED
from tests.support import DRIVER, ECGDX, ROOT, run

MODELS = (
    *("single-lead", "teijeiro-2017", "rusboost", "rusboost-autoencoder"),
    *("twelve-lead", "auth", "cardiolux", "cardiolux-wavelet"),
)
TOLERANCE = 1e-3  # processors round differently
PUBLISHED = {
    "2017": {("all", "f1"): 0.844},
    "2020": {
        ("PTB-XL", "challenge_metric"): 0.602,
        ("PTB-XL", "auroc"): 0.958,
        ("other sources", "challenge_metric"): 0.726,
    },
}


def stored(name):
    """A model's folder, the records of its task, and its answers for them."""
    (task,) = (STORED / "models" / name).iterdir()
    answers = json.loads((STORED / "answers" / f"{name}.json").read_text())
    return task.parent, STORED / "records" / task.name, answers


def numbers(row):
    return [float(cell) for cell in row.split(",")]


@pytest.mark.parametrize("name", MODELS)
def test_classify_answers_as_it_did(name):
    model, records, answers = stored(name)
    for record, expected in answers.items():
        for folder in (model, model / records.name):
            found = ecgdx.classify(ecgdx.read(records / record), folder)
            assert list(found.probabilities) == list(expected["probabilities"])
            assert found.probabilities == pytest.approx(expected["probabilities"], abs=TOLERANCE)
            assert set(found.labels) == set(expected["labels"]), record  # near ties may swap


@pytest.mark.parametrize("name", MODELS)
def test_the_driver_answers_as_it_did(name, tmp_path):
    model, records, answers = stored(name)
    run(*DRIVER, model, records, tmp_path)
    for record, expected in answers.items():
        *rows, scores = (tmp_path / f"{record}.csv").read_text().splitlines()
        assert rows == expected["driver"][:3]
        assert numbers(scores) == pytest.approx(numbers(expected["driver"][3]), abs=TOLERANCE)


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    """Release 1's task folders without its interpreter, as a user's own folder would be."""
    if not shutil.which("git"):
        pytest.skip("needs git")
    command = ("git", "archive", "--format=zip", f"{COMMIT}:model", "single-lead", "twelve-lead")
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs the history back to {COMMIT}: {archive.stderr.decode().strip()}")
    folder = tmp_path_factory.mktemp("release-1")
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return folder


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_shipped_folders_keep_their_scores(corpus, shipped, year, tmp_path):
    records = corpus / year / "test"
    run(*DRIVER, shipped, records, tmp_path)
    scores = json.loads(run(*ECGDX, "score", records, tmp_path, "--format", "json")[0])[year]
    found = {(part, measure): scores[part][measure] for part, measure in PUBLISHED[year]}
    assert found == pytest.approx(PUBLISHED[year], abs=0.005)
