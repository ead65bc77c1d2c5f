"""A long record gives in pieces what it gives in one."""

import numpy as np
import pytest

import ecgdx
from ecgdx.interpretation import long_records
from ecgdx.interpretation.rhythms import naming
from ecgdx.interpretation.segmenter import BLOCK
from ecgdx.signal.filters import RATE
from ecgdx.signal.simulate import simulate
from ecgdx.signal.simulate_pacing import with_spikes
from ecgdx.support.threads import threads

FS, SEAM_S = 250, 2 * BLOCK // RATE
NORMAL = "normal rhythm"


def in_pieces(work, record, jobs=1):
    with pytest.MonkeyPatch.context() as patch, threads(jobs):
        patch.setattr(long_records, "LONGEST_PIECE", 2 * BLOCK)
        patch.setattr(naming, "_NAMED_AT_ONCE", 100)
        return work(record)


def outline(found):
    beats = [(beat.symbol, beat.paced, beat.shape) for beat in found.beats]
    return beats, [rhythm.name for rhythm in found.rhythms], found.gaps, found.inverted


def assert_alike(record):
    whole, pieced = ecgdx.interpret(record), in_pieces(ecgdx.interpret, record)
    assert outline(pieced) == outline(whole)
    samples = [[beat.sample for beat in found.beats] for found in (pieced, whole)]
    assert np.abs(np.subtract(*samples)).max() <= 0.02 * record.fs
    return pieced


@pytest.mark.parametrize("rhythm", ["atrial fibrillation", "ventricular tachycardia", "asystole"])
def test_an_episode_across_a_seam_stays_one(rhythm):
    schedule = [(NORMAL, SEAM_S - 20), (rhythm, 45), (NORMAL, 2 * SEAM_S - 40)]
    found = assert_alike(simulate(schedule, fs=FS).record)
    assert [each.name for each in found.rhythms].count(rhythm) == 1


def test_a_gap_may_span_a_whole_piece():
    signal = simulate(seconds=3 * SEAM_S, fs=FS).record.signal
    signal[:, (SEAM_S - 130) * FS : (2 * SEAM_S + 130) * FS] = np.nan
    assert len(assert_alike(ecgdx.Record(signal, FS)).gaps) == 1


def test_paced_beats_are_marked_in_every_piece():
    simulation = simulate(seconds=2 * SEAM_S, fs=500)
    record = with_spikes(simulation.record, [beat.qrs[0] - 0.2 for beat in simulation.beats[1:]])
    assert np.mean([beat.paced == "atrial" for beat in assert_alike(record).beats]) > 0.98


def test_every_piece_of_a_lead_is_turned_the_way_of_most():
    signal = simulate(seconds=3 * SEAM_S, fs=FS).record.signal
    signal[:, SEAM_S * FS :] *= -1
    found = in_pieces(ecgdx.interpret, ecgdx.Record(signal, FS))
    assert found.inverted
    assert found.beats[5].t.amplitude_mv < 0 < found.beats[-5].t.amplitude_mv


def test_a_real_record_is_read_alike_in_pieces_and_on_any_number_of_threads(corpus):
    record = ecgdx.read(corpus / "mitdb" / "201")
    whole, pieced = ecgdx.classify(record), in_pieces(ecgdx.classify, record)
    assert in_pieces(ecgdx.classify, record, jobs=3) == pieced
    assert (pieced.verdict, pieced.labels) == (whole.verdict, whole.labels)
    assert pieced.timeline.af_burden == pytest.approx(whole.timeline.af_burden, abs=0.01)
    for count in ("beats", "ventricular_beats"):
        assert getattr(pieced.timeline, count) == pytest.approx(
            getattr(whole.timeline, count), abs=2
        )
