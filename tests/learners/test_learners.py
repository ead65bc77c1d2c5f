import json
import lzma
import zlib
from dataclasses import replace

import numpy as np
import pytest

from ecgdx.labels import CODE, CODES, RHYTHMS, SCORED_CODES
from ecgdx.learners import combiners
from ecgdx.learners.auth import AuthLightGBM, _resample
from ecgdx.learners.base import Examples
from ecgdx.learners.blend import Blend
from ecgdx.learners.boosting import LightGBM, XGBoost
from ecgdx.learners.early_stopping import split
from ecgdx.learners.networks import Network
from ecgdx.learners.rusboost import RusBoost, autoencoder
from ecgdx.learners.teijeiro import FourLstms, padded
from ecgdx.models.combination import ELSEWHERE, Combination, elsewhere
from ecgdx.models.predictors import NetworkPredictor, TreePredictor
from ecgdx.scoring import metrics
from ecgdx.storage import plain
from ecgdx.storage.runtime import OnnxNetwork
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
    texts = json.loads(lzma.decompress(plain.loads(files["pkl"])["lightgbm_xz"]))
    theirs = [lightgbm.Booster(model_str=text).predict(np.array(examples.inputs)) for text in texts]
    np.testing.assert_allclose(
        list(map(TreePredictor(files), examples.inputs)), np.transpose(theirs), atol=1e-6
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
    inputs, rare = np.random.default_rng(0).normal(size=(1010, 3)), np.arange(1010) < 10
    _, labels, weights = _resample(inputs, rare, np.where(rare, 0.2, 1), 0)
    assert np.bincount(labels).tolist() == [500, 100]
    assert weights == pytest.approx(np.where(labels, 0.2, 1))


def test_auths_trees_heed_the_weights():
    inputs = np.random.default_rng(0).normal(size=(1200, 2))
    liar = np.arange(1200) % 2 == 0
    targets = ((inputs[:, 0] > 0) != liar)[:, None]
    for believed in (liar, ~liar):
        weights = np.where(believed, 1, 0.02)[:, None]
        known = Examples(list(inputs), targets, weights, ("a", "b"), ("x",), False)
        predict = TreePredictor(AuthLightGBM(trials=2).fit(known, 0))
        right, left = (predict(np.array([side, 0], np.float32))[0] for side in (1, -1))
        assert (left > right) == believed[0]


def test_a_validation_split_has_its_share_of_a_rare_second_label():
    targets = np.ones((1000, 2), bool)
    targets[20:, 1] = False
    for seed in range(5):
        assert targets[split(targets, 0.1, np.random.default_rng(seed))[1], 1].sum() == 2


def test_rusboost_grows_every_tree_though_some_are_no_better_than_chance():
    rng = np.random.default_rng(0)
    inputs, labels = rng.normal(size=(600, 3)), (rng.random(600) < 0.04).astype(int)
    learner = RusBoost("noise", trees=60, splits=1, learning_rate=1.0)
    grown = learner.grow(inputs, labels, np.ones(600), 0)
    assert len(grown) == 60 and all(vote > 0 for _, vote in grown)
    assert {tree.tree_.n_node_samples[0] for tree, _ in grown} == {2 * labels.sum()}


def test_rusboost_keeps_its_best_trees(examples):
    def trees(kept):
        files = RusBoost("noise", trees=30, kept=kept, splits=3).fit(examples, 0)
        return len(files["pkl"])

    assert trees(10) < trees(20) < trees(30) == trees(40)


def test_the_autoencoder_has_the_papers_size():
    from ecgdx.learners.keras_tools import keras

    inputs, _, output = autoencoder()
    model = keras.Model(inputs, output)
    assert (len(model.layers) - 1, round(model.count_params(), -3)) == (6, 26000)


def test_the_two_stages_are_a_gate_and_not_a_product():
    state = {"kind": "gate", "weights": [], "bias": [], "reading": [1, 1, 1, 0.5]}
    gate = Combination(state | {"challenge": state["reading"]}, True)
    members = np.array([[[1 - p, 0, 0, p], [0.3, 0.4, 0.3, 0]] for p in (0.45, 0.55)])
    assert gate.decide(gate.combine(members), "reading").argmax(axis=1).tolist() == [1, 3]


def test_eight_bit_weights_are_the_same_in_both_files(examples):
    from ecgdx.learners import keras_tools

    sequences = replace(examples, inputs=[np.tile(row, (3, 1)) for row in examples.inputs])
    files = FourLstms(networks=1, epochs=1, units=24).fit(sequences, 0)
    network, exported = keras_tools.load(files["keras"]), NetworkPredictor(files)
    record = sequences.inputs[0]
    assert exported(record) == pytest.approx(network(exported.prepare(record)[None])[0], abs=1e-5)
    assert len(files["onnx"]) < 2.5 * network.count_params() + 200_000
    assert max(len(np.unique(w.numpy())) for w in network.weights if len(w.shape) > 1) < 256


def test_a_network_answers_as_the_cardiologists_and_not_as_the_cart():
    """On the same inputs, one finding is given by cardiologists alone, and one by the cart."""
    inputs = list(np.random.default_rng(0).normal(size=(256, 4, 3)).astype(np.float32))
    by_cart = np.arange(256) % 2 == 1
    targets = np.column_stack([~by_cart, by_cart])
    examples = Examples(inputs, targets, np.ones((256, 2)), tuple("abc"), ("x", "y"), False)
    network = Network("beat_lstm", "beat_batches", epochs=10, learning_rate=0.02)
    files = network.fit(replace(examples, unvalidated=by_cart), 0)
    own, carts = np.mean([NetworkPredictor(files)(each) for each in inputs], axis=0)
    assert own > 0.9 and carts < 0.1


@pytest.mark.parametrize(
    ("architecture", "shape"), [("twelve_lead_crnn", (301, 16)), ("single_lead_crnn", (777, 7))]
)
def test_the_streamlined_export_computes_what_keras_does(architecture, shape):
    from ecgdx.learners import architectures, keras_tools

    rng = keras_tools.start(0)
    inputs = keras_tools.layers.Input((None, shape[1]))
    network = keras_tools.keras.Model(inputs, getattr(architectures, architecture)(inputs))
    for weight in network.weights:
        if len(weight.shape) == 1:  # normalisation starts as none at all
            weight.assign(rng.uniform(0.5, 1.5, weight.shape))
    batch = rng.normal(size=(2, *shape)).astype(np.float32)
    exported = OnnxNetwork(keras_tools.save(network)["onnx"])
    assert exported(batch) == pytest.approx(np.array(network(batch)), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("beats", [1, 12, 200])
def test_the_context_networks_own_export_computes_what_keras_does(beats):
    from ecgdx.interpreter_training import context_export, context_fit
    from ecgdx.learners import keras_tools

    rng = keras_tools.start(0)
    network = context_fit.build(rng.normal(1, 2, (50, 9)).astype(np.float32))
    for weight in network.weights:  # the residual layers start at zero
        weight.assign(rng.normal(0, 0.1, weight.shape))
    batch = rng.normal(size=(1, beats, 9)).astype(np.float32)
    batch[..., 0] = 1
    exported = OnnxNetwork(context_export.exported(network))
    assert exported(batch) == pytest.approx(np.array(network(batch)), abs=1e-4)


def noisy_members(targets, strengths, squash):
    rng = np.random.default_rng(0)
    return np.stack(
        [squash(s * targets - 2 + rng.normal(size=targets.shape)) for s in strengths], axis=1
    )


@pytest.mark.parametrize("stack", [combiners.Lda(False), combiners.Lda(True), combiners.LogPool()])
def test_the_stack_beats_its_members(stack):
    targets = np.random.default_rng(1).integers(4, size=2000)[:, None] == np.arange(4)
    members = noisy_members(targets, (1.5, 1.5), softmax)
    state = stack.fit(members[:1000], targets[:1000], np.ones((1000, 4)))
    stacked = Combination(state, True).combine(members[1000:])
    accuracy = [
        (p.argmax(1) == targets[1000:].argmax(1)).mean()
        for p in (stacked, *members[1000:].swapaxes(0, 1))
    ]
    assert accuracy[0] > max(accuracy[1:]) + 0.05


def test_the_pool_trusts_the_better_member_and_favours_a_rare_class():
    targets = np.random.default_rng(1).choice(4, 4000, p=[0.6, 0.05, 0.3, 0.05])[:, None] == range(
        4
    )
    members = noisy_members(targets, (2, 0), softmax)
    state, shrunk = (
        pool.fit(members, targets, np.ones(targets.shape))
        for pool in (combiners.LogPool(shrinkage=1), combiners.LogPool())
    )
    assert state["weights"][0, 0] > 10 * abs(state["weights"][4, 0])
    assert 0.5 < shrunk["weights"][0, 0] < state["weights"][0, 0]
    assert state["challenge"][1] > 1.2


def test_the_blend_trusts_the_better_member_and_defines_rare_classes():
    targets = np.random.default_rng(1).random((1500, len(CODES))) < 0.08
    targets[:, 3] = False
    members = noisy_members(targets, (3, 0, 0), sigmoid)
    state = Blend().fit(members, targets, np.ones(targets.shape))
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


def test_a_record_from_elsewhere_gets_the_general_convention():
    rng, count = np.random.default_rng(0), len(CODES)
    sinus, away = CODES.index(CODE["NSR"]), rng.random((3000, 1)) < 0.3
    heart = rng.random((3000, count)) < 0.1
    heart[:, sinus] = rng.random(3000) < 0.8
    general = heart.copy()
    general[:, sinus] &= ~heart[:, 0]  # they give no sinus rhythm beside a finding
    outputs = (*CODES, *map(elsewhere, CODES), ELSEWHERE)
    targets = np.hstack([heart, general, away])
    weights = np.hstack([np.tile(~away, count), np.tile(away, count), away | True]) * 1.0
    members = noisy_members(targets, (5, 5, 0), sigmoid) * [[1], [1], [0]]
    state = Blend().fit(members, targets, weights, outputs)
    assert state["kind"] == "habits" and {"habits", "abroad"} <= set(state)  # as releases read it
    answer = Combination(state, False).combine(members)[:, sinus]
    both = heart[:, sinus] & heart[:, 0]
    assert answer[both & ~away[:, 0]].mean() > 0.9 > 0.2 > answer[both & away[:, 0]].mean()


def test_the_genetic_search_finds_the_better_member():
    targets = np.random.default_rng(1).random((400, len(SCORED_CODES))) < 0.1
    state = combiners.GeneticAverage(20, 60).fit(
        noisy_members(targets, (4, 0), sigmoid), targets, targets * 1.0
    )
    assert state["weights"][0].mean() > 0.55
