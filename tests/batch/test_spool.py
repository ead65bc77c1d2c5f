import errno
import pickle
import tempfile

import numpy as np
import pytest

from ecgdx.support import spool
from ecgdx.support.parallel import Workers

ROWS = list(np.random.default_rng(0).normal(size=(50, 1000)))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def total(_, rows):
    return float(np.sum(rows))


def test_a_spooled_value_stays_out_of_the_pipe_and_leaves_no_file(scratch):
    with spool.spooling() as spooled:
        message = pickle.dumps(spooled(ROWS))
        assert len(message) < 1000
        assert np.array_equal(pickle.loads(message), ROWS)
        assert not any(path.is_file() for path in scratch.rglob("*"))
        pickle.dumps(spooled(ROWS))  # never taken, as when a worker dies
    assert not list(scratch.iterdir())


def test_on_a_full_disk_the_value_goes_through_the_pipe(scratch, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pickle, "dump", full)
    with spool.spooling() as spooled:
        message = pickle.dumps(spooled(ROWS))
        assert not any(path.is_file() for path in scratch.rglob("*"))
    assert np.array_equal(pickle.loads(message), ROWS)


def test_without_a_temporary_folder_the_value_goes_through_the_pipe(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with spool.spooling() as spooled:
        assert np.array_equal(pickle.loads(pickle.dumps(spooled(ROWS))), ROWS)


def test_workers_get_bulky_items_whole():
    items = [ROWS[:count] for count in (10, 20, 30)]
    assert list(Workers(2).map(total, items, bulky=True)) == [total(None, item) for item in items]
