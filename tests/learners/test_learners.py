import zlib

import numpy as np
import pytest

from ecgdx import features
from ecgdx.features.base import Subject
from ecgdx.labels import CODES, RHYTHMS, SCORED_CODES
from ecgdx.learners import combiners
from ecgdx.learners.auth import _resample
from ecgdx.learners.base import Examples
from ecgdx.learners.boosting import LightGBM, XGBoost
from ecgdx.learners.teijeiro import FourLstms, padded
from ecgdx.models.combination import Combination
from ecgdx.models.predictors import TreePredictor
from ecgdx.record import Record
from ecgdx.scoring import metrics
from ecgdx.signal.simulate import simulate
from ecgdx.storage import plain
from ecgdx.support.numeric import sigmoid, softmax


@pytest.fixture
def examples():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(400, 9)).astype(np.float32).round(1)
    targets = inputs[:, :4].argmax(axis=1)[:, None] == np.arange(4)
    inputs[rng.random(inputs.shape) < 0.05] = np.nan
    return Examples(
        list(inputs), targets, np.ones(targets.shape), tuple("abcdefghi"), RHYTHMS, True
    )


def test_flat_trees_equal_xgboost_in_scores_and_contributions(examples):
    import xgboost

    files = XGBoost(15, 4, 0.3).fit(examples, 0)
    booster = xgboost.Booster(
        model_file=bytearray(zlib.decompress(plain.loads(files["pkl"])["xgboost"]))
    )
    ours, table = TreePredictor(files), xgboost.DMatrix(np.array(examples.inputs))
    np.testing.assert_allclose(
        [ours(row) for row in examples.inputs], booster.predict(table), atol=1e-5
    )
    theirs = booster.predict(table, pred_contribs=True, approx_contribs=True)[..., :-1]
    np.testing.assert_allclose(
        [ours.forest.contributions(row) for row in examples.inputs], theirs, atol=1e-4
    )


def test_flat_trees_equal_lightgbm(examples):
    import lightgbm

    files = LightGBM(15, colsample=1.0).fit(examples, 0)
    texts = (zlib.decompress(text).decode() for text in plain.loads(files["pkl"])["lightgbm"])
    theirs = [lightgbm.Booster(model_str=text).predict(np.array(examples.inputs)) for text in texts]
    np.testing.assert_allclose(
        list(map(TreePredictor(files), examples.inputs)), np.transpose(theirs), atol=1e-9
    )


def test_recursive_elimination_keeps_what_matters(examples):
    files = XGBoost(15, 4, 0.3, keep=4).fit(examples, 0)
    assert plain.loads(files["pkl"])["kept"] == list("abcd")
    assert not TreePredictor(files).forest.contributions(examples.inputs[0])[:, 4:].any()


def test_padding_is_masked():
    masked, bare = FourLstms(units=8).build(3, 4)
    short, long = (np.random.default_rng(0).normal(size=(length, 3)) for length in (4, 30))
    np.testing.assert_allclose(masked(padded([short, long]))[0], bare(short[None])[0], atol=1e-5)


def test_smote_and_undersampling_follow_the_paper():
    inputs = np.random.default_rng(0).normal(size=(1010, 3))
    assert np.bincount(_resample(inputs, np.arange(1010) < 10, 0)[1]).tolist() == [500, 100]


def noisy_members(targets, strengths, squash):
    rng = np.random.default_rng(0)
    return np.stack(
        [squash(s * targets - 2 + rng.normal(size=targets.shape)) for s in strengths], axis=1
    )


@pytest.mark.parametrize("calibrated", [False, True])
def test_the_stack_beats_its_members(calibrated):
    targets = np.random.default_rng(1).integers(4, size=2000)[:, None] == np.arange(4)
    members = noisy_members(targets, (1.5, 1.5), softmax)
    state = combiners.Lda(calibrated).fit(members[:1000], targets[:1000], np.ones((1000, 4)))
    stacked = Combination(state, True).combine(members[1000:])
    accuracy = [
        (p.argmax(1) == targets[1000:].argmax(1)).mean()
        for p in (stacked, *members[1000:].swapaxes(0, 1))
    ]
    assert accuracy[0] > max(accuracy[1:]) + 0.05


def test_the_blend_trusts_the_better_member_and_defines_rare_classes():
    targets = np.random.default_rng(1).random((1500, len(CODES))) < 0.08
    targets[:, 3] = False
    members = noisy_members(targets, (3, 0, 0), sigmoid)
    state = combiners.Blend().fit(members, targets, np.ones(targets.shape))
    assert (np.delete(state["weights"][0], 3) > 4 * np.abs(np.delete(state["weights"][1], 3))).all()
    assert np.flatnonzero(state["by_definition"]).tolist() == [3]
    combination = Combination(state, False)
    blended = combination.combine(members)
    np.testing.assert_allclose(blended[:, 3], members[:, 2, 3])
    reading, challenge = (
        metrics.challenge_metric(targets[:, :24], combination.decide(blended, purpose)[:, :24])
        for purpose in ("reading", "challenge")
    )
    assert challenge > reading


def test_the_genetic_search_finds_the_better_member():
    targets = np.random.default_rng(1).random((400, len(SCORED_CODES))) < 0.1
    state = combiners.GeneticAverage(20, 60).fit(
        noisy_members(targets, (4, 0), sigmoid), targets, targets * 1.0
    )
    assert state["weights"][0].mean() > 0.55


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("teijeiro", 42),
        ("teijeiro-wider", 79 - 42),
        ("rusboost-noise", 37),
        ("rusboost-rhythm", 44),
        ("cardiolux", 300),
    ],
)
def test_the_papers_feature_counts(name, count):
    assert len(set(features.family(name).names)) == count


@pytest.mark.parametrize("name", features.MODULES)
def test_every_family_fits_its_declaration_on_any_signal(name):
    family = features.family(name)
    twelve_leads = features.MODULES[name] in ("median_beat", "auth", "cardiolux")
    good = simulate("extrasystole", 10, twelve_leads=twelve_leads).record.signal
    noise = np.random.default_rng(0).normal(size=good.shape)
    for signal in (good * 0, good * np.nan, noise, good[:, :20], good[:, :500], good):
        values = family(Subject(Record(signal, 300)))
        assert values.shape[-1] == len(family.features)
    assert np.isfinite(values).mean() > 0.8


def test_features_measure_what_they_name():
    def named(rhythm, *families):
        subject = Subject(simulate(rhythm, 30).record)
        return {
            n: v
            for f in map(features.family, families)
            for n, v in zip(f.names, f(subject), strict=True)
        }

    normal, fibrillating, ectopic = (
        named(rhythm, "teijeiro", "teijeiro-wider", "rusboost-rhythm")
        for rhythm in ("normal rhythm", "atrial fibrillation", "extrasystole")
    )
    assert (normal["RR"], normal["meanRR"]) == pytest.approx((833, 833), abs=8)
    assert (normal["tSR"], normal["n_nP"], normal["PNN100"]) == pytest.approx((1, 1, 0))
    assert fibrillating["RR_Irr"] > 0.7 > 0.3 > normal["RR_Irr"]
    assert fibrillating["DF"] == pytest.approx(6.3, abs=1)
    assert (ectopic["v_beats"], ectopic["x_rrel"]) == pytest.approx((4, 0.62 / 1.38), abs=0.04)
