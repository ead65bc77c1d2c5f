"""The figures in the README are what the shipped weights score."""

import json
import re

import pytest

from tests.support import DRIVER, ECGDX, ROOT, run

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
        published = re.search(rf"\| {title} \| \**(0\.\d+)", (ROOT / page).read_text())[1]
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
