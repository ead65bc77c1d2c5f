"""Signals that are too large for the memory, and are worked through in pieces."""

import errno
import os
import sys

import numpy as np
import psutil
import pytest

from ecgdx import Record
from ecgdx.signal.missing import missing_as_nan
from ecgdx.signal.trace import condition
from ecgdx.support import spill
from ecgdx.support.spill import PIECE_SAMPLES


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep it in memory")
def test_a_large_array_keeps_its_content_but_not_its_memory():
    before = psutil.Process().memory_info().rss
    signal = spill.large_full((2, 2**24), 3)
    assert psutil.Process().memory_info().rss - before < signal.nbytes / 4
    assert spill.along_leads(np.minimum, signal).tolist() == [3, 3]


def test_a_full_disk_leaves_it_in_memory(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "posix_fallocate", full, raising=False)
    signal = spill.large_full((1, spill.LARGE_BYTES), 3)
    assert signal.flags.owndata
    assert (signal == 3).all()


def test_sums_and_values_run_on_across_the_pieces():
    values = np.random.default_rng(0).random(2 * PIECE_SAMPLES + 5, np.float32)
    places = np.array([0, 0, 7, PIECE_SAMPLES - 1, PIECE_SAMPLES, 2 * PIECE_SAMPLES + 4])
    assert spill.sums_until(values, places) == pytest.approx(values.cumsum(dtype=float)[places])
    assert (spill.values_at(values, places) == values[places]).all()


@pytest.mark.parametrize("start", [-1200, -1000, -500, -3, 0])
def test_a_dropout_is_one_gap_wherever_the_pieces_meet(start):
    signal = np.random.default_rng(0).normal(0, 0.3, (1, PIECE_SAMPLES + 2000)).astype(np.float32)
    first = PIECE_SAMPLES + start
    signal[0, first : first + 1000] = 0
    lost = np.flatnonzero(np.isnan(missing_as_nan(signal, 100)))
    assert lost.tolist() == list(range(first, first + 1000))
    assert condition(Record(signal, 100)).gaps.tolist() == [[first, first + 1000]]
