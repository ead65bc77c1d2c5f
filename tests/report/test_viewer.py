"""The viewer in a real browser, on synthetic records."""

import re
from dataclasses import replace

import numpy as np
import pypdfium2 as pdfium
import pytest

from ecgdx import Record
from ecgdx.report.web import packing
from ecgdx.signal.simulate import simulate
from ecgdx.support.numeric import runs
from ecgdx.training.record_augmentation import as_printed
from tests.report.support import (
    HEAD_PX,
    PHONE,
    PURPLE,
    drag,
    figure,
    in_view_s,
    ink,
    middle_s,
    pixels,
    r_peaks,
    settled,
    status,
    touch,
    type_into,
)
from tests.support import ECGDX, run, with_wave

NORMAL, AF = "normal rhythm", "atrial fibrillation"
STEADY = simulate(seconds=10, fs=500, noise_mv=0.002)
HOLTER = simulate(
    [(NORMAL, 50), ("extrasystole", 30), (NORMAL, 20), ("asystole", 5), (NORMAL, 25), (AF, 70)],
    fs=250,
    twelve_leads=True,
)
ECTOPIC_S = [beat.time for beat in HOLTER.beats if beat.symbol == "V"]


@pytest.fixture(scope="module")
def steady(written):
    return written(STEADY.record)


@pytest.fixture(scope="module")
def holter(written):
    return written(Record(HOLTER.record.signal[[1, 6]], 250, ["II", "V1"], start_time="23:59:00"))


def with_an_infarct():
    simulation = simulate(seconds=10, twelve_leads=True)
    return with_wave(simulation, dict.fromkeys(("V4", "V5"), 0.4), 0.02, 0.3, flat=True)


@pytest.fixture(scope="module")
def infarct(written):
    return written(with_an_infarct())


@pytest.fixture(scope="module")
def printout(written):
    return written(as_printed(with_an_infarct(), strips=()))


@pytest.mark.parametrize("speed", ["25", "50"])
def test_callipers_measure_a_known_interval_and_voltage(visit, steady, speed):
    page = settled(visit(steady))
    page.select_option("#layout", "stacked")
    page.select_option("#speed", speed)
    page.select_option("#gain", "20")
    peaks, baseline = r_peaks(page), np.bincount(ink(page)[:, 1]).argmax()
    page.get_by_role("button", name="Callipers").click()
    drag(page, peaks[1], peaks[2])
    rr_s = STEADY.beats[2].time - STEADY.beats[1].time
    assert figure(page, "ms") == pytest.approx(1000 * rr_s, abs=12)
    assert figure(page, "a minute") == pytest.approx(60 / rr_s, abs=1.5)
    drag(page, (peaks[4, 0] - 8, baseline), peaks[4])
    assert figure(page, "mV") == pytest.approx(0.8, abs=0.05)


def test_callipers_march_and_keep_their_interval_when_carried_or_zoomed(visit, steady):
    page = visit(steady)
    peaks = r_peaks(page)
    page.keyboard.down("Shift")
    drag(page, peaks[1], peaks[2])
    page.keyboard.up("Shift")
    interval_ms = figure(page, "ms")
    page.keyboard.press("m")
    legs = np.flatnonzero(np.bincount(pixels(page, "b > r + 15")[:, 0]) > 30)
    assert all(np.abs(legs - x).min() < 6 for x in peaks[:6, 0])
    assert len(legs) < 3 * len(peaks)
    drag(page, (peaks[1:3, 0].mean(), peaks[1, 1]), (700, peaks[1, 1]))
    page.keyboard.press("+")
    assert figure(page, "ms") == interval_ms
    page.keyboard.press("Escape")
    assert status(page) == ""


def test_an_interval_in_the_table_sets_the_callipers_on_a_beat(visit, steady):
    page = settled(visit(steady))
    page.select_option("#layout", "stacked")
    peaks_x = r_peaks(page)[:, 0]
    link = page.locator(".measured tr", has_text="QRS").locator("a")
    link.click()
    assert status(page).startswith(f"{link.inner_text()}  |  QRS")

    left, right = uprights_x(page)
    assert ((left < peaks_x) & (peaks_x < right)).sum() == 1
    for _ in range(4):
        page.keyboard.press("+")
    assert uprights_x(page).mean() == pytest.approx((left + right) / 2, abs=2)
    assert np.ptp(uprights_x(page)) == pytest.approx(4 * (right - left), abs=6)


def uprights_x(page):
    x, y = pixels(page, "b > r + 15").T
    return x[y == HEAD_PX + 1][[0, -1]]


@pytest.mark.firefox
def test_callipers_measure_from_one_line_to_the_next(visit, written):
    simulation = simulate(seconds=30, noise_mv=0.002)
    page = settled(visit(written(simulation.record)))
    box, times_s = page.locator("#paper").bounding_box(), [b.time for b in simulation.beats]
    last_s, next_s = times_s[np.searchsorted(times_s, 10) - 1 :][:2]

    def place(seconds):
        line, along_s = divmod(seconds, 10)
        return (0.4 + along_s) / 10.4 * box["width"], (line + 0.6) / 3 * box["height"]

    page.keyboard.press("c")
    drag(page, place(last_s), place(next_s))
    assert figure(page, "ms") == pytest.approx(1000 * (next_s - last_s), abs=15)
    assert "mV" not in status(page) or abs(figure(page, "mV")) < 0.1
    drag(page, place(next_s), place(21))
    assert figure(page, "ms") == pytest.approx(1000 * (21 - last_s), abs=15)


@pytest.mark.firefox
def test_the_caption_of_an_interval_lasts_only_while_it_is_true(visit, steady):
    page = settled(visit(steady))
    qt = page.locator(".measured tr", has_text=re.compile(r"^QT\d")).locator("a")
    qt.click()
    qt_ms, (_, right) = figure(page, "ms"), uprights_x(page)
    assert "QT of the median beat" in status(page)
    px_per_ms = page.locator("#paper").bounding_box()["width"] / 10_400
    drag(page, (right, HEAD_PX + 3), (right + 200 * px_per_ms, HEAD_PX + 20))  # by its upright
    assert re.fullmatch(r"\d+ ms  \|  QT, set by hand", status(page))
    assert figure(page, "ms") == pytest.approx(qt_ms + 200, abs=10)

    page.keyboard.press("c")
    drag(page, (100, 80), (200, 80))
    assert re.fullmatch(r"\d+ ms · \d+ a minute", status(page))
    assert page.locator("[aria-current=true]").count() == 0
    page.keyboard.press("c")
    qt.click()
    assert figure(page, "ms") == qt_ms
    page.locator(".findings a").first.click()
    assert status(page) == "Sinus rhythm"


def test_a_qtc_leads_to_the_qt_that_it_comes_from(visit, steady):
    page = settled(visit(steady))
    qt = page.locator(".measured tr", has_text=re.compile(r"^QT\d")).locator("a").inner_text()
    links = page.locator(".measured tr", has_text="QTc").locator("a").all()
    assert len(links) == 4
    for link in links:
        link.click()
        assert status(page).startswith(f"{qt}  |  QTc")
        assert f": {link.inner_text().split()[0]} ms, from the QT of the median" in status(page)


@pytest.mark.parametrize("layout", ["4", "stacked", "page"])
def test_on_a_printout_callipers_and_shading_lie_on_a_trace(visit, printout, layout):
    page = settled(visit(printout, width=900))
    page.select_option("#layout", layout)

    page.locator(".measured tr", has_text=re.compile(r"^QT\d")).locator("a").click()
    for _ in range(5):
        x, y = pixels(page, "b > r + 60").T
        left, right = uprights_x(page)
        across = runs(np.bincount(y[(x > left + 8) & (x < right - 8)]) > 0)
        bar_y = across[np.diff(across).argmin(), 0]  # the other is the reading
        assert "QT of the median beat" in status(page)
        x, y = ink(page).T
        assert ((left < x) & (x < right) & (abs(y - bar_y) < 20)).sum() > 5
        page.keyboard.press("n")
    for finding in ("ST elevation", "Sinus rhythm"):
        page.locator(".findings").get_by_text(finding).first.click()
        x, y = pixels(page, "b > 240 && b > r + 3 && r > g + 2").T  # the faintest purple too
        shaded_x = x[y == np.bincount(y).argmax()]
        if layout != "4" or finding == "ST elevation":
            assert len(shaded_x) > 5 and np.ptp(shaded_x) < 0.3 * 900


def test_one_lead_is_drawn_as_recorded_and_can_be_inverted(visit, written):
    page = visit(written(replace(STEADY.record, signal=-STEADY.record.signal)))

    def points_up():
        y = ink(page)[:, 1]
        return y.max() + y.min() < 2 * np.bincount(y).argmax()

    assert not points_up() and "appears inverted" in page.inner_text(".facts")
    page.get_by_role("button", name="Invert").click()
    assert points_up() and status(page) == "Inverted"


@pytest.mark.firefox
def test_the_mouse_the_wheel_and_the_keys_pan_and_zoom(visit, holter):
    page = visit(holter, "#t=30")
    assert in_view_s(page) == pytest.approx((25, 35), abs=0.01)
    before = r_peaks(page)[:, 0]
    px_per_s = page.locator("#paper").bounding_box()["width"] / 10.4
    drag(page, (600, 100), (400, 100))
    assert middle_s(page) == pytest.approx(30 + 200 / px_per_s, abs=0.02)
    assert np.abs(r_peaks(page)[:, 0] - (before[6] - 200)).min() < 1.5
    start = middle_s(page)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Shift+ArrowRight")
    assert middle_s(page) == pytest.approx(start + 11, abs=0.02)
    for _ in range(2):
        page.keyboard.press("+")
    assert np.ptp(in_view_s(page)) == pytest.approx(5, abs=0.02)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.wait_for_function("() => position.max > 195.5")
    page.keyboard.up("Control")
    page.keyboard.press("0")
    page.keyboard.press("End")
    assert in_view_s(page) == pytest.approx((190, 200), abs=0.01)


def test_fingers_pan_pinch_and_measure_on_a_phone(visit, holter):
    page = visit(holter, "#t=30", **PHONE)
    assert settled(page).evaluate("document.documentElement.scrollWidth") <= 375
    touch(page, ((300, 100), (100, 100)))
    assert 31.5 < middle_s(page) < 32.5
    seconds = np.ptp(in_view_s(page))
    page.get_by_role("button", name="Callipers").tap()
    touch(page, ((100, 100), (270, 100)))
    assert figure(page, "ms") == pytest.approx(2000, abs=20)  # 50 mm at nine tenths of true size
    page.get_by_role("button", name="Callipers").tap()
    touch(page, ((150, 150), (100, 150)), ((250, 150), (300, 150)))
    assert np.ptp(in_view_s(page)) == pytest.approx(seconds / 2, rel=0.2)


def test_a_link_or_an_address_brings_the_whole_trace_onto_a_phone(visit, holter):
    opened, tapped = (visit(holter, at, **PHONE | {"height": 560}) for at in ("#t=150", ""))
    settled(tapped).locator(".findings a").first.tap()
    for page in (opened, tapped):
        box = settled(page).locator("#window").bounding_box()
        assert box["y"] > 0 and box["y"] + box["height"] < 560


@pytest.mark.firefox
def test_a_time_of_day_can_be_typed(visit, holter):
    page = settled(visit(holter))
    assert page.input_value("#clock") == "23:59:00"
    type_into(page, "#clock", "0:01")
    assert middle_s(page) == pytest.approx(120) and page.input_value("#clock") == "00:00:55"
    type_into(page, "#clock", "14:00")
    assert middle_s(page) == pytest.approx(120) and status(page) == "The record has no 14:00"


@pytest.mark.parametrize(("field", "typed"), [("#time", "2:00"), ("#clock", "0:01")])
def test_typing_replaces_the_time_and_nonsense_gets_a_message(visit, holter, field, typed):
    page = settled(visit(holter))
    for text, said in ((typed, ""), ("abc", "“abc” is not a time"), ("9:00", "has no 9:00")):
        type_into(page, field, text)
        assert said in status(page) and middle_s(page) == pytest.approx(120)
        assert re.fullmatch(r"[\d:]{7,8}", page.input_value(field))


def test_a_kind_that_lies_only_earlier_is_shown(visit, holter):
    page = settled(visit(holter, "#t=180"))
    page.select_option("#trail", label=f"Ventricular beats ({len(ECTOPIC_S)})")
    assert middle_s(page) == pytest.approx(ECTOPIC_S[-1], abs=0.06)


def test_a_click_inside_a_long_episode_leads_to_that_moment(visit, holter):
    page = settled(visit(holter))
    lane = page.locator("span[title='Atrial fibrillation'] + .timed")
    lane.click(position={"x": 170 / 200 * lane.bounding_box()["width"], "y": 5})
    assert middle_s(page) == pytest.approx(170, abs=0.5)
    assert status(page).startswith("Atrial fibrillation: 1 of 1")


@pytest.mark.parametrize("size", [(1300, 500), (1300, 640), (900, 640)])
def test_a_key_brings_the_trace_into_a_short_window(visit, holter, size):
    page = settled(visit(holter, width=size[0], height=size[1]))
    page.keyboard.press("r")
    box = settled(page).locator("#window").bounding_box()
    assert box["y"] >= 0 and box["y"] + box["height"] <= size[1] and box["height"] > 150


@pytest.mark.parametrize("height", [650, 900])
@pytest.mark.firefox
def test_full_disclosure_puts_minutes_on_the_screen(visit, holter, height):
    page = settled(visit(holter, height=height))
    page.select_option("#layout", "page")
    page.select_option("#speed", "5")
    assert np.ptp(in_view_s(page)) >= 150
    box = page.locator("#paper").bounding_box()
    assert box["y"] >= 0 and box["y"] + box["height"] <= height
    assert len(runs(np.bincount(ink(page)[:, 1]) > 0)) >= 3


def test_a_phones_controls_are_44_px_tall(visit, holter):
    page = settled(visit(holter, **PHONE))
    page.locator("#leads summary").tap()
    controls = "button, select, summary, label, input[type=text], #position, .measured a"
    heights = page.locator(controls).evaluate_all("all => all.map((each) => each.offsetHeight)")
    assert len(heights) > 20 and min(filter(None, heights)) >= 44


@pytest.mark.firefox
def test_keys_step_to_ectopic_beats_pauses_and_episodes(visit, holter):
    page = settled(visit(holter))
    for time_s in ECTOPIC_S[:3]:
        page.keyboard.press("e")
        assert middle_s(page) == pytest.approx(time_s, abs=0.06)
    page.keyboard.press("Shift+E")
    assert middle_s(page) == pytest.approx(ECTOPIC_S[1], abs=0.06)
    page.keyboard.press("p")
    assert middle_s(page) == pytest.approx(102.5, abs=1)
    page.keyboard.press("p")
    assert status(page) == "Pauses of 2 s or more: none later"
    type_into(page, "#time", "1:55")
    page.keyboard.press("r")
    assert in_view_s(page)[0] == pytest.approx(128, abs=4)


def test_findings_episodes_groups_and_the_trend_lead_to_their_evidence(visit, holter):
    page = settled(visit(holter))
    page.locator(".findings").get_by_text("atrial fibrillation").first.click()
    assert in_view_s(page)[0] == pytest.approx(128, abs=4)
    page.locator(".findings").get_by_text("ventricular premature").first.click()
    assert middle_s(page) == pytest.approx(ECTOPIC_S[0], abs=0.06)
    page.locator(".episodes summary", has_text="Asystole").click()
    page.locator(".episodes details[open] a").click()
    assert middle_s(page) == pytest.approx(102.5, abs=1)
    group = page.locator("a.group", has_text="Ventricular")
    assert group.locator("b").inner_text() == str(len(ECTOPIC_S))
    group.click()
    page.get_by_role("button", name="Next").click()
    assert middle_s(page) == pytest.approx(ECTOPIC_S[1], abs=0.06)
    page.locator(".timed").first.click()
    assert middle_s(page) == pytest.approx(100, abs=0.5)
    page.wait_for_url(re.compile(r"#t=(99|100)"))
    page.evaluate("location.hash = 't=150'")
    page.wait_for_function("() => Math.abs(position.value - 145) < 0.01")


@pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
def test_a_finding_shades_its_waves_in_its_leads(visit, infarct, device):
    page = visit(infarct, **device)
    assert len(pixels(page, PURPLE)) == 0
    page.locator(".findings").get_by_text("ST elevation").first.click()
    shaded_x = pixels(page, PURPLE)[:, 0]
    assert len(shaded_x) > 500 and "V4, V5" in status(page)
    if device:
        assert in_view_s(page, 10)[1] == pytest.approx(10)
    else:
        assert shaded_x.min() > 0.75 * page.locator("#paper").bounding_box()["width"]


def test_leads_and_layout_can_be_chosen(visit, infarct):
    page = settled(visit(infarct))

    def height_px():
        return settled(page).locator("#roll").bounding_box()["height"]

    heights = [height_px()]
    for layout in ("2", "stacked"):
        page.select_option("#layout", layout)
        heights.append(height_px())
    assert heights == sorted(set(heights))
    page.click("#leads summary")
    page.click("#one-lead")
    assert len(r_peaks(page)) == 12 and height_px() < heights[0] / 2
    page.get_by_role("checkbox", name="aVR").check()
    assert settled(page).locator("#leads :checked").count() == 2


def test_two_leads_of_one_name_are_told_apart(visit, written):
    page = settled(visit(written(Record(HOLTER.record.signal[[1, 6], :2500], 250, ["ECG"] * 2))))
    names = ["ECG", "ECG #2"]
    assert page.locator("#leads label").all_text_contents() == names
    waves = page.locator("section", has=page.get_by_text("Waves of the median beat"))
    assert waves.locator("tr").first.locator("th").all_text_contents()[1:] == names


def test_a_deep_wave_is_drawn_whole(visit, written):
    signal = STEADY.record.signal.copy()
    signal[0, 2600:2640] -= 9 * np.hanning(40)
    page = settled(visit(written(Record(signal, 500))))
    page.keyboard.press("f")
    px_per_mv = page.locator("#paper").bounding_box()["width"] / 26
    y = ink(page)[:, 1]
    assert (y.max() - np.bincount(y).argmax()) / px_per_mv == pytest.approx(9, rel=0.04)


@pytest.mark.parametrize("allowed_bytes", [1e6, 0], ids=["finest", "coarsest"])
def test_the_filter_can_be_turned_off(visit, written, monkeypatch, allowed_bytes):
    monkeypatch.setattr(packing, "_BASE_BYTES", allowed_bytes)
    wander = 2 * np.sin(2 * np.pi * 0.1 * np.arange(5000) / 500)
    page = visit(written(replace(STEADY.record, signal=STEADY.record.signal + wander)))
    px_per_mv = settled(page).locator("#paper").bounding_box()["width"] / 26

    def swing_mv():
        x, y = ink(page).T
        return np.ptp([np.median(y[x // 84 == part]) for part in range(2, 11)]) / px_per_mv

    assert swing_mv() < 0.3
    page.keyboard.press("f")
    assert swing_mv() == pytest.approx(3.9, abs=0.3) and "Filter off" in status(page)


def test_a_gap_is_blank_and_an_uncalibrated_trace_has_no_millivolts(visit, written):
    signal = STEADY.record.signal.copy()
    signal[0, 2000:3000] = np.nan
    page = visit(written(Record(signal, 500, calibrated=False)))
    shares = ink(page)[:, 0] / page.locator("#paper").bounding_box()["width"]
    assert not ((shares > 0.43) & (shares < 0.61)).any() and (shares > 0.65).any()
    page.keyboard.press("c")
    drag(page, (100, 50), (200, 80))
    assert "ms" in status(page) and "mV" not in page.inner_text("body")


@pytest.mark.parametrize(
    "record",
    [Record(np.zeros((12, 3000)), 300), Record(np.full(5, np.nan), 300), Record([1.0], 300)],
    ids=["flat", "invalid", "one sample"],
)
def test_an_unreadable_record_says_so(visit, written, record):
    page = settled(visit(written(record), "#t=1e9"))
    for key in ("e", "+", "ArrowRight", "f", "m"):
        page.keyboard.press(key)
    assert settled(page).inner_text("h1").startswith("Unreadable")
    assert "not a medical device" in page.inner_text("header")


@pytest.mark.firefox
def test_text_from_a_file_stays_text(visit, written):
    text = "</script><!--<script><img src=x onerror=alert(1)>\"'&amp;"
    signal = HOLTER.record.signal[:2, :3000]
    page = visit(written(Record(signal, 250, [text, "b"], name=text, warnings=[text])))
    assert settled(page).text_content("#leads label") == text
    assert text in page.inner_text(".facts") and text in page.inner_text(".warning")
    assert page.locator("img").count() == 0


def test_it_reads_without_scripts_and_prints_to_scale(visit, infarct):
    plain, printed = visit(infarct, java_script_enabled=False, width=375), settled(visit(infarct))
    assert not printed.is_visible(".printed")
    printed.emulate_media(media="print")
    for page in (plain, printed):
        assert page.inner_text("h1").startswith("Critical ST elevation")
        assert page.is_visible(".measured") and not page.is_visible("#paper")
        width_px = page.locator(".printed svg").bounding_box()["width"]
        assert width_px == pytest.approx(260 / 25.4 * 96, abs=1)
    assert plain.locator("body").bounding_box()["width"] == 375
    assert not plain.is_visible(".classes")


def test_a_printed_page_has_the_reading_and_the_trace_together(visit, infarct):
    printed = pdfium.PdfDocument(settled(visit(infarct)).pdf(prefer_css_page_size=True))
    first = printed[0].get_textpage().get_text_bounded()
    printed.close()
    assert all(words in first for words in ("ST elevation", "QRS axis", "aVF", "10 mm/mV"))


def test_the_view_is_printed_once_it_has_been_moved(visit, holter):
    for fragment, captions in (("", []), ("#t=150", ["From 0:02:25, 25 mm/s, 10 mm/mV"])):
        page = settled(visit(holter, fragment))
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        assert page.locator("#snapshot figcaption").all_inner_texts() == captions
    width_px = page.locator("#snapshot canvas").bounding_box()["width"]
    assert width_px == pytest.approx(260 / 25.4 * 96, abs=1)


def test_a_comparisons_strips_can_be_read_on_a_phone(visit, tmp_path):
    earlier, later = tmp_path / "earlier.npy", tmp_path / "later.npy"
    np.save(earlier, with_an_infarct().signal)
    np.save(later, as_printed(with_an_infarct(), strips=()).signal)
    options = ("--fs", "300", "--unit", "mV", "-o", tmp_path / "page.html")
    run(*ECGDX, "compare", earlier, later, *options)
    page = visit(tmp_path / "page.html", **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    strips = page.locator("figure svg").all()
    assert [strip.bounding_box()["width"] >= 750 for strip in strips] == [True, True]
    assert {"II", "aVL", "V2", "V5"} <= {*strips[1].locator("text").all_text_contents()}
