import re
import shutil
from pathlib import Path
from urllib.parse import unquote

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
from tests.support import ECGDX, run, with_wave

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
    assert "the features normal sinus rhythm (90%)" in content_of(assessment).observations[-1]


def test_a_long_record_shows_its_timeline_and_examples():
    titles = [panel.title for panel in content_of(opened().assess(RECORDS["long"]())).traces]
    assert titles[:2] == ["Rate trend", "Timeline"]
    assert {f"0:01:{second}  {AF}" for second in (27, 28, 29)} & set(titles)


def texts_in(panel):
    place(figure := new_figure(300, 300), panel, 0, 0)
    return [text.get_text() for text in figure.axes[0].texts]


def test_few_leads_get_no_empty_panels():
    panels = content_of(opened().assess(RECORDS["two leads"]())).traces
    names = [text for panel in panels for text in texts_in(panel) if text[:1] in tuple("IaV")]
    assert sorted(names) == ["I", "II"]


def test_the_leads_that_a_finding_rests_on_are_marked():
    simulation = simulate(seconds=10, twelve_leads=True)
    assessment = opened().assess(with_wave(simulation, {"II": 0.4}, 0.02, 0.3, flat=True))
    number = [each.name for each in assessment.diagnosis.findings].index("ST elevation") + 1
    labels = texts_in(content_of(assessment).traces[0])
    marked = {text.split()[0] for text in labels if str(number) in text.partition("(")[2]}
    assert marked == {"II", "III", "aVF"}


def test_a_folder_gets_an_index_with_the_most_urgent_first(tmp_path):
    (source := tmp_path / "in" / "ward").mkdir(parents=True)
    rhythms = {"index": NORMAL, "a #1": AF, "b": "ventricular tachycardia"}
    for name, rhythm in rhythms.items():
        np.savetxt(source / f"{name}.txt", simulate(rhythm, 12).record.signal[0], "%.3f")
    np.savetxt(source.parent / "b.txt", simulate(seconds=12).record.signal[0], "%.3f")
    (source / "<i>.csv").touch()
    options = ("-o", tmp_path / "out", "--fs", "300", "--unit", "mV", "--jobs", "2")
    out, err = run(*ECGDX, "report", source.parent, *options, status=1)
    index = Path(out.strip()).read_text()
    verdicts = re.findall(r"badge (\w+)'", index)
    assert verdicts == ["critical", "abnormal", "unreadable", "normal", "normal"]
    pages = [tmp_path / "out" / unquote(link) for link in re.findall(r'href="(.*?)"', index)]
    assert len(set(pages)) == 4 and "Ventricular tachycardia" in pages[0].read_text()
    assert all("Measurements" in page.read_text() for page in pages)
    assert "<i>" not in index and "1 of 5 records failed" in err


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
            assert page.inner_text("h1").startswith("Abnormal Atrial fibrillation")
            assert name in page.inner_text("body") and "not a medical device" in page.inner_text(
                "body"
            )
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 5
            strip_px = page.evaluate("document.querySelector('.paper img').width")
            assert strip_px == pytest.approx(paper.WIDTH_MM / 25.4 * 96, abs=2)
        assert {url.split(":")[0] for url in requests} <= {"file", "data"}
