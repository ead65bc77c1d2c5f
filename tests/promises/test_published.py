"""The figures in the README and the docs are what the shipped weights score."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

from ecgdx.scoring.marking import read_outcomes
from ecgdx.scoring.outcomes import by_source, figures
from ecgdx.storage.model_folder import PAPERS, SHIPPED
from ecgdx.training.recipes import recipe
from tests.promises import history, release_1
from tests.promises.one_pass import READINGS
from tests.support import DRIVER, ECGDX, EXAMPLES, ROOT, run

PUBLISHED = {
    "2017": {"Mean F1 of N, A and O": ("all", "f1")},
    "2020": {
        "Challenge metric, PTB-XL": ("PTB-XL", "challenge_metric"),
        "Macro AUROC, PTB-XL": ("PTB-XL", "auroc"),
        "Challenge metric, other sources": ("other sources", "challenge_metric"),
    },
}
PUBLISHED_BY_RELEASE_1 = {
    "2017": {("all", "f1"): 0.844},
    "2020": {
        ("PTB-XL", "challenge_metric"): 0.602,
        ("PTB-XL", "auroc"): 0.958,
        ("other sources", "challenge_metric"): 0.726,
    },
}


def assert_published(title, score, pages=("README.md", "docs/results.md")):
    for page in pages:
        published = re.search(rf"\| {title} \| \**(-?0\.\d+)", (ROOT / page).read_text())[1]
        assert score == pytest.approx(float(published), abs=0.002), (page, title)


def scored(folder, outputs):
    """As `ecgdx score`, but without the intervals, which take nearly all of its time."""
    return {
        title: {name: figures(part, intervals=False) for name, part in by_source(outcome).items()}
        for title, outcome in read_outcomes(folder, outputs).items()
    }


def year_of(paper):
    return "2017" if recipe(paper).task.exclusive else "2020"


def models_for(year, outputs):
    """Each model as `driver.py` takes it, by the name of its folder in `outputs`."""
    models = {"default": SHIPPED} | {paper: paper for paper in PAPERS if year_of(paper) == year}
    older = outputs / "release-1-model"
    return models | ({"release-1": older} if older.exists() else {})


@pytest.fixture
def outputs_for(corpus, once):
    """Gives the folder with every model's outputs for a year's whole test folder."""

    def answer(year, outputs):
        older = outputs / "release-1-model"
        history.extract(older, release_1.COMMIT, "model", "single-lead", "twelve-lead")
        models = (f"{name}={model}" for name, model in models_for(year, outputs).items())
        command = (sys.executable, "-m", "tests.promises.one_pass")
        run(*command, corpus / year / "test", outputs, *models, timeout_s=3600)

    return lambda year: once(f"outputs-{year}", lambda folder: answer(year, folder))


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_commands_write_what_is_scored_here(corpus, outputs_for, tmp_path, year):
    outputs, headers = outputs_for(year), sorted((corpus / year / "test").glob("*.hea"))
    names = [header.stem for header in headers[:: len(headers) // 8]]
    (sample := tmp_path / "sample").mkdir()
    for name in names:
        for path in headers[0].parent.glob(f"{name}.*"):
            shutil.copy(path, sample)

    for folder, model in models_for(year, outputs).items():
        run(*DRIVER, *([] if folder == "default" else [model]), sample, tmp_path / folder)
        for file in (f"{name}.csv" for name in names):
            assert (tmp_path / folder / file).read_text() == (outputs / folder / file).read_text()
    if year == "2020":
        run(*ECGDX, "classify", sample, "--output", tmp_path / READINGS)
        ours, theirs = (readings_by_name(folder / READINGS) for folder in (outputs, tmp_path))
        assert theirs == {name: ours[name] for name in names}


def readings_by_name(path):
    return {Path(row.pop("file")).stem: row for row in json.loads(path.read_text())}


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_default_models_reproduce_the_published_scores(corpus, outputs_for, year):
    scores = scored(corpus / year / "test", outputs_for(year) / "default")[year]
    for title, (part, measure) in PUBLISHED[year].items():
        assert_published(title, scores[part][measure])


def test_the_new_hospital_reproduces_its_published_score(corpus, tmp_path):
    run(*DRIVER, corpus / "mimic", tmp_path)
    score = scored(corpus / "mimic", tmp_path)["2020"]["all"]["challenge_metric"]
    assert_published("Challenge metric, a hospital that training never saw", score)


def test_the_statements_reproduce_their_published_score(corpus, outputs_for):
    scores = scored(corpus / "2020" / "test", outputs_for("2020") / READINGS)
    assert_published(
        "Macro AUROC of the 71 statements, PTB-XL", scores["statements"]["all"]["auroc"]
    )


@pytest.mark.parametrize("paper", PAPERS)
def test_each_papers_model_reproduces_its_published_score(corpus, outputs_for, paper):
    year = year_of(paper)
    part, measure = next(iter(PUBLISHED[year].values()))
    score = scored(corpus / year / "test", outputs_for(year) / paper)[year][part][measure]
    assert_published(f"`{paper}`", score, ["docs/results.md"])


@pytest.mark.parametrize("year", PUBLISHED_BY_RELEASE_1)
def test_release_1s_shipped_folders_keep_their_scores(corpus, outputs_for, year):
    outputs, published = outputs_for(year) / "release-1", PUBLISHED_BY_RELEASE_1[year]
    if not outputs.exists():
        pytest.skip(f"needs git, and the history back to {release_1.COMMIT}")
    scores = scored(corpus / year / "test", outputs)[year]
    found = {(part, measure): scores[part][measure] for part, measure in published}
    assert found == pytest.approx(published, abs=0.005)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_papers_model_classifies_and_reports_by_its_name(tmp_path, paper):
    chosen = recipe(paper)
    record = EXAMPLES / ("synthetic-af" if chosen.task.exclusive else "synthetic-12-lead")
    out, _ = run(*ECGDX, "classify", record, "--model", paper, "--format", "json", cwd=tmp_path)
    (row,) = json.loads(out)
    assert row["status"] == "ok"
    assert tuple(row["probabilities"]) == chosen.classes
    run(*ECGDX, "report", record, "--model", paper, "-o", "page.html", cwd=tmp_path)
    assert row["diagnoses"][0].lower() in (tmp_path / "page.html").read_text().lower()
