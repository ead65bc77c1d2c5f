"""Rows, leads, speed and gain of traced pages, whose marks are partly missed or misread."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from ecgdx.errors import RecordError
from ecgdx.leads import STANDARD
from ecgdx.picture_training.styles import Style
from ecgdx.readers.images import words
from ecgdx.readers.images.following import Row
from ecgdx.readers.paper.lead_orders import CABRERA
from ecgdx.readers.paper.printed import settings_in
from tests.readers.images.tracings import FS, error_mv, samples_of, signals, span_s, traced

CLOSE_MV = 0.05
LAYOUTS = {
    "3x4": Style(),
    "3x4 alone": Style(strips=(), joins_columns=True),
    "3x4, three strips": Style(strips=("V1", "II", "V5"), row_pitch=25, label_place=(1, -7)),
    "3x4 with gaps": Style(column_gap=3),
    "6x2": Style(columns=2, row_pitch=24),
    "4x3": Style(columns=3),
    "12x1": Style(columns=1, strips=(), row_pitch=16, label_place=(1, 4)),
    "50 mm/s, half gain": Style(speed=50, gain=5, seconds=5, columns=2, strips=()),
}


def assert_read(record, leads=STANDARD, start_s=0.0):
    assert record.leads == tuple(leads)
    assert max(error_mv(record, lead, start_s=start_s) for lead in leads) < CLOSE_MV


@pytest.mark.parametrize("order", [STANDARD, CABRERA], ids=["standard", "Cabrera"])
@pytest.mark.parametrize("style", LAYOUTS.values(), ids=LAYOUTS)
def test_labels_that_are_missed_or_misread_are_completed(style, order):
    record = traced(style, order).misread(I="", II="I", III="II", aVL="", V5="V6").read()
    assert_read(record)
    assert record.duration_s == pytest.approx(style.seconds, abs=0.02)


@pytest.mark.parametrize("order", [STANDARD, CABRERA], ids=["standard", "Cabrera"])
@pytest.mark.parametrize("columns", [4, 2, 1])
def test_leads_without_labels_are_named_by_their_algebra(columns, order):
    style = Style(columns=columns, label_place=None, strips=("V1",) if columns > 1 else ())
    record = traced(style, order).read()
    assert_read(record)
    assert any("usual places" in warning for warning in record.warnings)


def test_unlabelled_leads_in_no_known_order_are_refused():
    with pytest.raises(RecordError, match="no known order"):
        traced(Style(label_place=None), STANDARD[::-1]).read()


@pytest.mark.parametrize("slip", [1, -1])
def test_labels_that_all_went_to_the_next_row_are_overruled_by_the_algebra(slip):
    names = dict(zip(STANDARD, np.roll(STANDARD, slip).tolist(), strict=True))
    assert_read(traced(LAYOUTS["12x1"]).misread(**names | {"I": "", "V6": ""}).read())


def test_labels_far_before_their_columns_do_not_move_the_edges():
    page = traced(Style(label_place=(-9, 4), strips=())).misread(I="", II="", III="")
    page.words = {box: text for box, text in page.words.items() if text}
    assert_read(page.read())


def test_scraps_that_lie_apart_from_the_rows_do_not_move_time_zero():
    page = traced(LAYOUTS["12x1"])
    for at, row in enumerate(page.rows):
        x = row.x[0] + np.arange(-112, 0) / 8
        y = np.where(x < x[0] + 4, row.y[0], np.nan)
        page.rows[at] = Row(np.r_[x, row.x], np.r_[y, row.y], np.r_[np.isfinite(y), row.lost], ())
    record = page.read()
    assert_read(record)
    assert record.duration_s == pytest.approx(10, abs=0.02)


@pytest.mark.parametrize("text", ["50 mms", "50mmls", "50 mm's", "50 mm1sec", "50 mm/s"])
def test_a_speed_whose_slash_is_misread_still_counts(text):
    tracing = traced(Style()).tracing
    with mock.patch.object(words, "recognised", return_value=([*text], [0.9] * len(text))):
        assert settings_in([*words.phrases_in(tracing).values()]).speeds == [50]


def test_labels_in_another_order_are_believed():
    assert_read(traced(Style(), STANDARD[::-1]).read())


@pytest.mark.parametrize("columns", [4, 2])
def test_labels_alone_give_the_columns(columns):
    record = traced(Style(columns=columns, label_place=(4, 7))).without_seams().read()
    assert_read(record)
    assert span_s(record, "V6") == pytest.approx([10 - 10 / columns, 10], abs=0.04)


def test_the_jump_between_columns_is_left_out():
    signal = np.array([signals()[lead] + at // 3 % 2 for at, lead in enumerate(STANDARD)])
    record = traced(Style(joins_columns=True), signal=signal).read()
    for lead in ("I", "aVL", "V2", "V6"):
        known = np.flatnonzero(np.isfinite(samples_of(record, lead)))
        misses = (
            samples_of(record, lead)[known] - signals()[lead][(known * FS / record.fs).astype(int)]
        )
        assert abs(misses - np.median(misses))[[0, 1, -2, -1]].max() < 0.3


def test_rows_that_the_picture_cuts_keep_their_columns():
    page = traced(Style())
    left = page.rows[0].x[0]
    record = page.cropped(left + 20, left + 228).read()
    assert_read(record, start_s=0.805)
    assert span_s(record, "V1") == pytest.approx([4.2, 6.7], abs=0.05)


def test_a_page_without_its_last_column():
    page = traced(Style())
    assert_read(page.cropped(0, page.rows[0].x[0] + 187).read(), STANDARD[:9])


def test_extra_leads_take_no_standard_leads_place():
    record = traced(Style(columns=5), (*STANDARD, "V4R", "V8", "V9")).misread(V4R="V4", I="").read()
    assert record.leads[:12] == STANDARD
    assert max(error_mv(record, lead) for lead in STANDARD) < CLOSE_MV
    moved = traced(Style(), (*STANDARD[:9], "V4R", "V8", "V9")).misread(I="", V9="").read()
    assert not {"V4", "V5", "V6"} & {*moved.leads}


@pytest.mark.parametrize("label", ["", "I", "III"])
@pytest.mark.parametrize("lead", ["II", "V1", "V5"])
def test_a_strip_is_the_lead_whose_column_it_repeats(lead, label):
    page = traced(Style(strips=(lead,)))
    page.words[[box for box in page.words if box.is_label][-1]] = label
    record = page.read()
    assert_read(record)
    assert span_s(record, lead) == pytest.approx([0, 10], abs=0.03)


def test_columns_that_show_the_same_seconds():
    signal = np.array([np.tile(signals()[lead][: 5 * FS], 2) for lead in STANDARD])
    record = traced(Style(columns=2, strips=()), signal=signal).read()
    assert_read(record)
    assert record.duration_s == pytest.approx(5, abs=0.03)


def test_one_lead_over_several_rows():
    whole = signals(30)["I"]
    record = traced(Style(columns=1, strips=()), ["I"] * 3, whole.reshape(3, -1)).read()
    assert record.leads == ("I",)
    assert record.duration_s == pytest.approx(30, abs=0.03)
    assert error_mv(record, "I", whole) < CLOSE_MV


def test_ruled_lines_and_pulses_that_were_traced_are_left_out():
    page = traced(Style())
    for at, row in enumerate(page.rows):
        x = np.r_[row.x[0] - np.arange(100, 0, -1) / 8, row.x]
        y = np.r_[np.full(60, row.y[0]), np.full(40, row.y[0] + 10), row.y]
        page.rows[at] = Row(x, y, x < 0, (row.x[0], *row.seams))
    frame = page.rows[0]
    page.rows.insert(2, replace(frame, y=0 * frame.y + np.nanmedian(frame.y) - 50, seams=()))
    record = page.read()
    assert_read(record)
    assert record.duration_s == pytest.approx(10, abs=0.03)


def test_one_row_that_runs_on_to_the_left_does_not_move_time_zero():
    page = traced(LAYOUTS["12x1"])
    row = page.rows[9]
    x, y = np.r_[row.x[0] - np.arange(80, 0, -1) / 8, row.x], np.pad(row.y, (80, 0), "edge")
    page.rows[9] = Row(x, y, x < 0, ())
    assert_read(page.read())


def test_a_printed_length_of_the_columns_corrects_the_grid():
    page = traced(Style(speed=24.7, prints_scale=False, header=("4*2.5s+1r",)))
    assert page.read().duration_s == pytest.approx(10, abs=0.04)


def test_a_single_strip():
    assert_read(traced(Style(columns=1, strips=()), ["V1"]).read(), ["V1"])


def test_the_usual_speed_and_gain_are_assumed_with_a_warning():
    record = traced(Style(prints_scale=False, pulse_side="none")).read()
    assert_read(record)
    assert record.calibrated
    assert "25 mm/s is assumed" in " ".join(record.warnings)
    assert "10 mm/mV is assumed" in " ".join(record.warnings)


def test_the_pulses_give_a_gain_that_is_not_printed():
    page = traced(Style(prints_scale=False, gain=5))
    page.tracing.pulses[0] = page.tracing.pulses[0]._replace(heights=(2.6,))  # cut off
    record = page.read()
    assert_read(record)
    assert any("5 mm/mV is taken from the pulses" in warning for warning in record.warnings)


def test_a_step_in_some_pulses_and_a_pulse_that_is_cut_change_no_gain():
    page = traced(Style(prints_scale=False))
    pulses = page.tracing.pulses
    pulses[1:] = [pulse._replace(heights=(10.3, 4.8)) for pulse in pulses[1:]]
    assert_read(page.read())
    for left in (0.2, 0.7):  # the network's mark fades towards the edge
        pulses[:] = [pulse._replace(left=left, heights=(5.0,)) for pulse in pulses]
        assert_read(page.read())


def test_waves_that_look_like_pulses_change_no_gain():
    page = traced(Style(prints_scale=False))
    pulses = page.tracing.pulses
    pulses += [pulse._replace(left=150.0, right=155.0, heights=(5.0,)) for pulse in pulses]
    assert_read(page.read())


@pytest.mark.parametrize("heights", [(7.1, 6.1), (5.2, 7.4)])
def test_doubtful_pulses_do_not_double_the_signal(heights):
    page = traced(Style(prints_scale=False))
    pulses = page.tracing.pulses
    pulses[:] = [pulse._replace(heights=(h,)) for pulse, h in zip(pulses, heights, strict=False)]
    with pytest.raises(RecordError, match="calibration pulse"):
        page.read()
