"""The figures in the README and the docs are what the shipped weights score."""

import json
import re

import pytest

from ecgdx.storage.model_folder import PAPERS
from ecgdx.training.recipes import recipe
from tests.support import DRIVER, ECGDX, EXAMPLES, ROOT, run

PUBLISHED = {
    "2017": {"Mean F1 of N, A and O": ("all", "f1")},
    "2020": {
        "Challenge metric, PTB-XL": ("PTB-XL", "challenge_metric"),
        "Macro AUROC, PTB-XL": ("PTB-XL", "auroc"),
        "Challenge metric, other sources": ("other sources", "challenge_metric"),
    },
}


def assert_published(title, score, pages=("README.md", "docs/results.md")):
    for page in pages:
        published = re.search(rf"\| {title} \| \**(-?0\.\d+)", (ROOT / page).read_text())[1]
        assert score == pytest.approx(float(published), abs=0.002), (page, title)


def scored(folder, outputs):
    return json.loads(run(*ECGDX, "score", folder, outputs, "--format", "json")[0])


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_driver_reproduces_the_published_scores(corpus, tmp_path, year):
    run(*DRIVER, corpus / year / "test", tmp_path)
    scores = scored(corpus / year / "test", tmp_path)[year]
    for title, (part, measure) in PUBLISHED[year].items():
        assert_published(title, scores[part][measure])


def test_classify_reproduces_the_published_score_on_the_statements(corpus, tmp_path):
    folder, readings = corpus / "2020" / "test", tmp_path / "readings.json"
    run(*ECGDX, "classify", folder, "--output", readings)
    score = scored(folder, readings)["statements"]["all"]["auroc"]
    assert_published("Macro AUROC of the 71 statements, PTB-XL", score)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_papers_model_reproduces_its_published_score(corpus, tmp_path, paper):
    year = "2017" if recipe(paper).task.exclusive else "2020"
    run(*DRIVER, paper, corpus / year / "test", tmp_path)
    part, measure = next(iter(PUBLISHED[year].values()))
    score = scored(corpus / year / "test", tmp_path)[year][part][measure]
    assert_published(f"`{paper}`", score, ["docs/results.md"])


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
