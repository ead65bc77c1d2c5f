"""Made this folder's models, records and answers with release 1's code. Never make them anew
to get a test to pass: they stand for the folders that users already have.

    mkdir ../release-1 && git archive 4afd81b | tar -x -C ../release-1
    PYTHONPATH=../release-1 python tests/promises/release-1/generate.py
"""

# The modules below are release 1's, and ruff takes those that have moved for another package's.
# isort: skip_file

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import ecgdx
from ecgdx.cache import Cache
from ecgdx.dataset import scan
from ecgdx.keras_tools import convolve, layers
from ecgdx.labels import CODE
from ecgdx.learners import architectures
from ecgdx.parallel import Workers
from ecgdx.recipes import recipe
from ecgdx.simulate import simulate
from ecgdx.training import Run, train
from examples.generate import write_record

HERE = Path(__file__).resolve().parent
RELEASE = Path(ecgdx.__file__).resolve().parent.parent

_TREES = {"trees": 30, "kept": 30, "leaf_size": 3}
MODELS = {
    "single-lead": ("single-lead", {"rounds": 25, "epochs": 25, "learning_rate": 0.02}),
    "teijeiro-2017": (
        "teijeiro-2017",
        {"rounds": 10, "keep": 20, "min_child_weight": 1, "networks": 1, "units": 4, "epochs": 15},
    ),
    "rusboost": ("rusboost", _TREES),
    "rusboost-autoencoder": ("rusboost", _TREES | {"autoencoder": True}),
    "twelve-lead": ("twelve-lead", {"rounds": 15, "epochs": 25, "learning_rate": 0.03}),
    "auth": (
        "auth",
        {"rate": 125, "filters": 4, "epochs": 30, "patience": 30, "trials": 4, "rounds": 10},
    ),
    "cardiolux": ("cardiolux", {"components": 8, "epochs": 60}),
    "cardiolux-wavelet": ("cardiolux", {"components": 8, "epochs": 60, "wavelet": True}),
}
# A rhythm, its noise in mV and its label.
KINDS = {
    "single-lead": (
        ("normal rhythm", 0.02, "N"),
        ("atrial fibrillation", 0.02, "A"),
        ("bigeminy", 0.02, "O"),
        ("normal rhythm", 0.2, "~"),
    ),
    "twelve-lead": (
        ("normal rhythm", 0.02, CODE["NSR"]),
        ("atrial fibrillation", 0.02, CODE["AF"]),
        ("bigeminy", 0.02, CODE["PVC"]),
        ("atrial extrasystole", 0.02, f"{CODE['PAC']},{CODE['NSR']}"),
    ),
}
# Seeds that training does not use: a training record lies exactly on some tree's threshold.
PROBES = {
    "single-lead": {
        "normal": simulate("normal rhythm", 15, noise_mv=0.02, seed=1001),
        "af": simulate("atrial fibrillation", 15, noise_mv=0.02, seed=1002),
        "trigeminy": simulate("trigeminy", 15, fs=360, noise_mv=0.04, seed=1003),
        "noisy": simulate("normal rhythm", 15, noise_mv=0.15, seed=1004),
    },
    "twelve-lead": {
        "slow": simulate("bradycardia", 10, fs=250, twelve_leads=True, seed=1005),
        "af": simulate("atrial fibrillation", 10, fs=250, twelve_leads=True, seed=1006),
        "ectopic": simulate("extrasystole", 10, fs=500, twelve_leads=True, seed=1007),
    },
}


def narrow_the_networks():
    """The defaults' widths are not settings. A folder does not say what made its networks."""

    def recurrent(x):
        x = layers.Bidirectional(layers.LSTM(3, return_sequences=True))(x)
        pools = layers.GlobalAveragePooling1D(), layers.GlobalMaxPooling1D()
        return layers.Concatenate()([pool(x) for pool in pools])

    def crnn(x):
        return recurrent(convolve(x, 4, 16, 16))

    architectures.single_lead_crnn = architectures.twelve_lead_crnn = crnn
    architectures.beat_lstm = lambda x: recurrent(convolve(x, 4, 1))
    architectures.perceptron = lambda x: layers.Dense(6, "tanh")(x)


def training_folder(folder, task):
    """Some labels are wrong, because probabilities of 0 and 1 would hide a shifted feature."""
    folder.mkdir()
    rng, kinds, rows = np.random.default_rng(0), KINDS[task], []
    for number, (rhythm, noise_mv, label) in enumerate(kinds * 24):
        if rng.random() < 0.3:
            label = kinds[rng.integers(len(kinds))][2]
        name, twelve = f"S{number:04}", task == "twelve-lead"
        noise_mv *= rng.uniform(0.4, 1.5)
        made = simulate(rhythm, 10, fs=250, twelve_leads=twelve, noise_mv=noise_mv, seed=number)
        write_record(folder, name, made.record, label if twelve else "")
        rows.append(f"{name},{label}\n")
    if task == "single-lead":
        (folder / "REFERENCE.csv").write_text("".join(rows))
    return folder


def answers(model, records, output):
    subprocess.run([sys.executable, RELEASE / "driver.py", model, records, output], check=True)
    found = {}
    for header in sorted(records.glob("*.hea")):
        diagnosis = ecgdx.classify(ecgdx.read(header), model)
        found[header.stem] = {
            "labels": diagnosis.labels,
            "probabilities": {k: round(p, 6) for k, p in diagnosis.probabilities.items()},
            "driver": (output / f"{header.stem}.csv").read_text().splitlines(),
        }
    return found


def main(scratch):
    narrow_the_networks()
    for part in ("models", "records", "answers"):
        shutil.rmtree(HERE / part, ignore_errors=True)
        (HERE / part).mkdir()
    for task, probes in PROBES.items():
        (records := HERE / "records" / task).mkdir()
        for name, probe in probes.items():
            write_record(records, name, probe.record)
    entries = {task: scan(training_folder(scratch / task, task), print) for task in KINDS}
    run = Run(workers=Workers(1), cache=Cache(scratch / "cache"))
    for name, (base, settings) in MODELS.items():
        chosen = recipe(base, {"folds": "2"} | {key: str(value) for key, value in settings.items()})
        model, task = HERE / "models" / name, chosen.task.name
        train(entries[task], chosen, model, run)
        found = answers(model, HERE / "records" / task, scratch / "output" / name)
        (HERE / "answers" / f"{name}.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
