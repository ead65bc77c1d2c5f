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


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_driver_reproduces_the_published_scores(corpus, tmp_path, year):
    run(*DRIVER, corpus / year / "test", tmp_path)
    scores = json.loads(
        run(*ECGDX, "score", corpus / year / "test", tmp_path, "--format", "json")[0]
    )
    for page in ("README.md", "docs/results.md"):
        for title, (part, measure) in PUBLISHED[year].items():
            published = re.search(rf"\| {title} \| \**(0\.\d+)", (ROOT / page).read_text())[1]
            assert scores[year][part][measure] == pytest.approx(float(published), abs=0.002), title
