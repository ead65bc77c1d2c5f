import json
import os
import pickle
import shutil
import zlib

import numpy as np
import pytest

import ecgdx
from ecgdx.classifier import Classifier
from ecgdx.features.base import RecordContext
from ecgdx.signal.simulate import simulate
from ecgdx.storage import model_folder, plain
from ecgdx.storage.model_folder import FORMAT_VERSION, MANIFEST, SHIPPED, read_folder, write_folder


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SHIPPED / "single-lead", tmp_path / "model")


def rewrite(folder, name, change):
    manifest, files = read_folder(folder)
    write_folder(folder, manifest, files | {name: change(files[name])})


def assert_refused(folder, cause):
    with pytest.raises(ecgdx.ModelError, match=f"{folder.name}.*{cause}"):
        Classifier(folder).open_all()


def test_the_shipped_weights_are_small():
    def size(folder):
        return sum(path.stat().st_size for path in folder.rglob("*"))

    assert size(SHIPPED) - size(SHIPPED / "papers") < 50e6
    assert size(SHIPPED / "papers") < 30e6


def test_a_papers_name_finds_its_folder_unless_the_user_has_one(tmp_path, monkeypatch):
    monkeypatch.setattr(model_folder, "SHIPPED", tmp_path / "model")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ecgdx.ModelError, match="take model/papers/auth from ecgdx's repository"):
        Classifier("auth")
    (papers := tmp_path / "model" / "papers" / "auth").mkdir(parents=True)
    assert model_folder.located("auth") == papers
    (tmp_path / "auth").mkdir()
    assert model_folder.located("auth").resolve() == tmp_path / "auth"


def test_a_damaged_or_missing_file_is_named(folder):
    victim = next(folder.glob("crnn-0.*.onnx"))
    victim.write_bytes(victim.read_bytes()[:-1])
    assert_refused(folder, "crnn-0.*checksum")
    victim.unlink()
    assert_refused(folder, "crnn-0.*No such file")


@pytest.mark.parametrize("text", ["", "{", "[]", '{"format_version": 1}'])
def test_a_damaged_manifest(folder, text):
    (folder / MANIFEST).write_text(text)
    assert_refused(folder, "damaged")


def test_a_newer_format(folder):
    manifest = json.loads((folder / MANIFEST).read_text())
    (folder / MANIFEST).write_text(json.dumps(manifest | {"format_version": FORMAT_VERSION + 1}))
    assert_refused(folder, "newer")


def test_a_pickle_that_names_a_class_runs_nothing(folder, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    rewrite(folder, "combiner.pkl", lambda _: pickle.dumps(Trap()))
    assert_refused(folder, "names the class")
    assert not (tmp_path / "ran").exists()


def test_trees_that_point_outside_themselves(folder):
    def break_trees(content):
        state = plain.loads(content)
        packed = state["forest"]["packed"]
        packed["left"] = zlib.compress(b"\x7f" * len(zlib.decompress(packed["left"])))
        return plain.dumps(state)

    rewrite(folder, "xgboost-0.pkl", break_trees)
    assert_refused(folder, "trees are damaged")


@pytest.mark.parametrize("writes", range(3))
def test_a_save_stopped_at_any_file_leaves_the_previous_model(tmp_path, monkeypatch, writes):
    old, new = ({"a.pkl": text, "b.onnx": text * 2} for text in (b"old", b"new"))
    write_folder(tmp_path, {}, old)
    allowed, write = iter(range(writes)), model_folder.write_atomically
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(
            model_folder, "write_atomically", lambda *a, **k: (next(allowed), write(*a, **k))
        )
        write_folder(tmp_path, {}, new)
    assert read_folder(tmp_path)[1] == old
    write_folder(tmp_path, {}, new)
    assert read_folder(tmp_path)[1] == new
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("twelve_leads", [False, True])
def test_onnx_equals_keras_whatever_else_is_in_the_batch(twelve_leads):
    from ecgdx.learners import keras_tools

    model = Classifier().model(Classifier().tasks[twelve_leads])
    files = read_folder(model.folder)[1]
    context = RecordContext(simulate("extrasystole", 10, twelve_leads=twelve_leads).record)
    networks = [member for member in model.members if member.kind == "network"]
    assert networks
    for member in networks:
        exported, inputs = member.bag[0], member.inputs(context)
        prepared = exported.prepare(inputs)
        batch = np.stack([prepared[::-1] * 3, prepared, prepared * 0])
        logits = keras_tools.load(files[f"{member.name}-0.keras"])(batch).numpy()
        np.testing.assert_allclose(exported.output(logits[1]), exported(inputs), atol=1e-4)
