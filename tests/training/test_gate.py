"""The gate between the conventions of labelling."""

from dataclasses import replace

import pytest

import ecgdx
from ecgdx.classifier import opened
from ecgdx.datasets.labelled import scan
from ecgdx.features.base import RecordContext
from ecgdx.features.recorder import RECORDER
from ecgdx.labels import CODE
from ecgdx.models.tasks import TWELVE_LEAD
from ecgdx.signal.simulate import simulate
from ecgdx.support.parallel import Workers
from ecgdx.training import targets
from ecgdx.training.cross_validation import cross_validate
from ecgdx.training.fold_loop import Run, train
from ecgdx.training.recipes import recipe
from examples.generate import write_record
from tests.support import TINY


def recorded(seed, *, at_home, fs=250):
    """The home recorder takes each lead's mean away, and the other leaves an offset."""
    record = simulate("bradycardia", 10, fs=fs, twelve_leads=True, rate_bpm=52, seed=seed).record
    offset = -record.signal.mean(axis=1, keepdims=True) if at_home else 0.2
    return replace(record, signal=record.signal + offset)


def test_the_sampling_rate_leaves_no_mark():
    from scipy.signal import resample_poly

    record = recorded(0, at_home=False, fs=500)
    slower = replace(record, signal=resample_poly(record.signal, 1, 5, 1, padtype="line"), fs=100)
    assert RECORDER(RecordContext(slower)) == pytest.approx(
        RECORDER(RecordContext(record)), rel=0.15, abs=0.003
    )


def test_a_trained_model_tells_its_largest_source_from_the_rest(
    tmp_path, monkeypatch, light_networks
):
    monkeypatch.setattr(targets, "_FEWEST_ELSEWHERE", 8)
    for folder in ("data", "unlabelled", "empty"):
        (tmp_path / folder).mkdir()
    for seed in range(24):
        write_record(tmp_path / "data", f"H{seed:04}", recorded(seed, at_home=True), CODE["NSR"])
    for seed in range(24, 36):
        write_record(tmp_path / "data", f"E{seed:04}", recorded(seed, at_home=False), CODE["SB"])
        write_record(
            tmp_path / "unlabelled", f"U{seed:04}", recorded(-seed % 99, at_home=False), ""
        )
    entries = scan(tmp_path / "data", print)
    chosen = recipe("twelve-lead", TINY)
    run = Run(workers=Workers(1), elsewhere=[tmp_path / "unlabelled"])
    train(entries, chosen, tmp_path / "model", run)

    model = opened(tmp_path / "model").model(TWELVE_LEAD)
    assert model.manifest["gate"]["unlabelled_records"] == 12
    home, away = (RecordContext(recorded(500, at_home=side)) for side in (True, False))
    assert model.general_share(home, "auto") < 0.3 and model.general_share(away, "auto") > 0.7
    assert (model.general_share(home, "general"), model.general_share(away, "ptb-xl")) == (1, 0)
    assert len(cross_validate(entries, chosen, run).whole.names) == len(entries)
    with pytest.raises(ecgdx.EcgdxError, match="no ECG file was found"):
        train(entries, chosen, tmp_path / "model", replace(run, elsewhere=[tmp_path / "empty"]))
