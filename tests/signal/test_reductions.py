"""The compiled reductions and the spans, against NumPy and masks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgdx.signal.filters import sample_at, waves_at
from ecgdx.support import spans
from ecgdx.support.numeric import runs
from ecgdx.support.reductions import count_below, quantile_of, rolling, sort_columns

VALUES = st.lists(st.integers(-5, 5) | st.floats(-1e3, 1e3), min_size=1, max_size=80)
MASKS = st.lists(st.booleans(), min_size=30, max_size=30).map(np.array)


@given(VALUES, st.floats(0, 1))
def test_a_quantile_passes_over_what_is_not_finite(values, share):
    found = quantile_of(np.array([np.nan, *values, np.inf]), share)
    assert found == pytest.approx(np.quantile(values, share), abs=1e-9)
    assert np.isnan(quantile_of(np.array([np.nan]), share))


@pytest.mark.parametrize("count", [*range(1, 20), 31, 90])
def test_columns_are_sorted(count):
    rows = np.random.default_rng(count).integers(0, 20, (count, 600)).astype(np.float32)
    expected = np.sort(rows, axis=0)
    sort_columns(rows)
    assert (rows == expected).all()


@pytest.mark.parametrize("count", [1, 2, 7, 1100])
def test_a_rolling_quantile_is_mirrored_at_the_ends(count):
    values = np.random.default_rng(count).normal(size=count)
    padded = np.pad(values, 75, "reflect")
    near = np.lib.stride_tricks.sliding_window_view(padded, 151)[:, ::5]
    assert (rolling(values, -75, 75, 5, 0.35) == np.sort(near)[:, 10]).all()


@given(VALUES, st.integers(-6, 6))
def test_values_below_are_counted(values, limit):
    ordered = np.sort(np.array(values, float))
    assert count_below(ordered, float(limit)) == (ordered < limit).sum()


def test_waves_are_interpolated_alike_at_the_ends_and_between_them():
    lead = np.random.default_rng(0).normal(size=60).astype(np.float32)
    times = np.linspace(0, 59, 97)
    expected = sample_at(lead, times[:, None] + np.arange(-9, 14))
    assert waves_at(lead, times, -9, 23) == pytest.approx(expected, abs=1e-5)


@given(MASKS, MASKS)
def test_spans_combine_as_their_masks_do(first, second):
    a, b = runs(first), runs(second)
    assert (spans.within(np.arange(30), a) == first).all()
    assert spans.total_length(a) == first.sum()
    assert spans.united(b, a).tolist() == runs(first | second).tolist()
    assert spans.between(a, 30).tolist() == runs(~first).tolist()
    assert spans.without(a, b, 30).tolist() == runs(first & ~second).tolist()
