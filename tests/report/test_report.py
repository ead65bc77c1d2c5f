import shutil

import numpy as np
import pytest

from ecgdx import EcgdxError, Record
from ecgdx.classifier import opened
from ecgdx.features.base import Subject
from ecgdx.labels import CODE
from ecgdx.report import paper, reasons, write_report
from ecgdx.report.content import content_of
from ecgdx.report.figures import new_figure, place
from ecgdx.signal.simulate import simulate

NORMAL, AF = "normal rhythm", "atrial fibrillation"
RECORDS = {
    "one lead": lambda: simulate(AF, 12).record,
    "twelve leads": lambda: simulate("extrasystole", 10, twelve_leads=True).record,
    "two leads": lambda: Record(
        simulate(twelve_leads=True, seconds=6).record.signal[:2], 300, ["I", "II"]
    ),
    "flat": lambda: Record(np.zeros((12, 3000)), 300),
    "invalid": lambda: Record(np.full(5, np.nan), 300),
    "long": lambda: simulate([(NORMAL, 90), (AF, 90)]).record,
}


@pytest.mark.parametrize("kind", RECORDS)
def test_every_format(kind, tmp_path):
    assessment = opened().assess(RECORDS[kind]())
    for suffix, start in ((".html", b"<!doctype"), (".pdf", b"%PDF"), (".PNG", b"\x89PNG")):
        write_report(assessment, tmp_path / f"report{suffix}")
        assert (tmp_path / f"report{suffix}").read_bytes().startswith(start)
    with pytest.raises(EcgdxError, match=r"\.html"):
        write_report(assessment, tmp_path / "report.doc")


def test_the_paper_is_to_scale():
    signal = np.zeros(3000)
    signal[1500] = 1.5
    panel = paper.strip(Subject(Record(signal, 300)), 0)
    place(figure := new_figure(300, 100), panel, 0, 0)
    line = figure.axes[0].lines[1]
    mm = line.get_transform().transform(line.get_xydata()) / figure.dpi * 25.4
    assert mm[300, 0] - mm[0, 0] == pytest.approx(25)
    assert np.ptp(mm[:, 1]) == pytest.approx(15, rel=0.2)  # the spike loses its sharpest part


def test_reasons_belong_to_the_record_and_not_to_its_class():
    slow, ectopic = (
        opened().assess(simulate(name).record) for name in ("bradycardia", "extrasystole")
    )
    assert slow.diagnosis.labels == ectopic.diagnosis.labels == ("O",)
    first, second = (
        [r.text for r in reasons.reasons_for(a, "O") if r.weight > 0] for a in (slow, ectopic)
    )
    assert any(text.endswith(": 42 a minute") for text in first)
    assert not set(first) & set(second)
    assert "4 ventricular beats." in reasons.observations(ectopic)


def test_a_class_without_examples_shows_its_definition():
    assessment = opened().assess(simulate("bradycardia", 10, twelve_leads=True).record)
    (reason,) = reasons.reasons_for(assessment, CODE["Brady"])
    assert reason.text == "Heart rate: 42 a minute (by its clinical definition)"


def test_a_disagreement_is_said():
    assessment = opened().assess(simulate(AF).record)
    assert reasons.disagreements(assessment) == []
    assessment.windows.members[0, 0] = (0.9, 0.1, 0, 0)
    assert "the features normal sinus rhythm (90%)" in content_of(assessment).warnings[0]


def test_a_long_record_shows_its_timeline_and_examples():
    titles = [panel.title for panel in content_of(opened().assess(RECORDS["long"]())).traces]
    assert titles[0] == "Timeline"
    assert titles[-1] in {f"0:02:{second:02}  {AF}" for second in (9, 10, 11)}


def test_in_a_browser_at_desktop_and_phone_width(tmp_path):
    browser_path = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser_path:
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import sync_playwright

    name = "<img src=x onerror=alert(1)> $x$"
    write_report(
        opened().assess(Record(simulate(AF).record.signal, 300, name=name)), tmp_path / "r.html"
    )
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        page = playwright.chromium.launch(executable_path=browser_path, args=flags).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        for width in (1280, 375):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto((tmp_path / "r.html").as_uri())
            assert page.inner_text("h1") == "Atrial fibrillation"
            assert name in page.inner_text("body") and "not a medical device" in page.inner_text(
                "body"
            )
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 5
            strip_px = page.evaluate("document.querySelector('.paper img').width")
            assert strip_px == pytest.approx(paper.WIDTH_MM / 25.4 * 96, abs=2)
        assert {url.split(":")[0] for url in requests} <= {"file", "data"}
