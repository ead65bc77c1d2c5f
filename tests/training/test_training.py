import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest

import ecgdx
from ecgdx.datasets.labelled import Entry, make_folds, scan, source_weights, targets_of
from ecgdx.datasets.ptb_xl import Annotation, read_table
from ecgdx.errors import EcgdxError
from ecgdx.labels import CODE, CODES, RHYTHMS
from ecgdx.models.tasks import TWELVE_LEAD
from ecgdx.signal.simulate import simulate
from ecgdx.statements import STATEMENTS
from ecgdx.support.parallel import Workers
from ecgdx.training import fold_loop
from ecgdx.training.cache import Cache
from ecgdx.training.cross_validation import cross_validate
from ecgdx.training.fits import HELD_OUT
from ecgdx.training.fold_loop import (
    DOWN_WEIGHT,
    Run,
    _labelled,
    fit_folds,
    save,
    train,
    train_folder,
)
from ecgdx.training.recipes import recipe
from ecgdx.training.record_augmentation import as_printed
from ecgdx.training.targets import all_targets, unvalidated
from examples.generate import write_record
from tests.commands.test_cli import wait_for
from tests.support import (
    DRIVER,
    ECGDX,
    ROOT,
    TINY,
    run,
    settings,
    single_lead_folder,
    start,
    twelve_lead_folder,
)

_LSTM = TINY | {"networks": "1", "fold_networks": "1", "units": "8", "min_child_weight": "0.1"}
_TREES = {"folds": "2", "trees": "20", "kept": "10", "leaf_size": "2"}
CASES = [
    ("teijeiro-2017", _LSTM | {"keep": "20"}),
    ("teijeiro-2018", _LSTM | {"networks": "2"}),
    ("rusboost", _TREES),
    ("rusboost", _TREES | {"autoencoder": "true", "epochs": "1"}),
    ("twelve-lead", TINY),
    ("auth", TINY | {"rate": "125", "trials": "2", "generations": "3"}),
    ("cardiolux", {"folds": "2", "epochs": "60"}),
]


@pytest.mark.parametrize(("name", "values"), CASES, ids=[name for name, _ in CASES])
def test_every_recipe_trains_validates_and_drives(name, values, tmp_path, light_networks):
    chosen, said = recipe(name, values), []
    data = (single_lead_folder if chosen.task.exclusive else twelve_lead_folder)(tmp_path / "data")
    entries, job = scan(data, print), Run(workers=Workers(1), say=said.append)
    train(entries, chosen, tmp_path / "model", job)

    validated = cross_validate(entries, chosen, job).whole
    assert said[-1].startswith("fitting 0 models")
    assert validated.scores.shape == (18 if name == "cardiolux" else 24, len(chosen.classes))
    assert len(np.unique(validated.scores, axis=0)) > chosen.folds  # they depend on the record
    assert "24 records" in run(*DRIVER, tmp_path / "model", data, tmp_path / "out")[1]
    rows = (tmp_path / "out" / f"{entries[0].path.stem}.csv").read_text().split()
    assert tuple(rows[1].split(","))[: len(chosen.classes)] == chosen.classes
    assert "1" in rows[2]
    run(*ECGDX, "report", entries[1].path, "--model", tmp_path / "model", "-o", tmp_path / "r.html")
    long = simulate("normal rhythm", 40, twelve_leads=not chosen.task.exclusive).record
    warnings = ecgdx.classify(long, tmp_path / "model").warnings
    assert ("The model reads only the first 10 s." in warnings) == (name == "auth")


def holds_a_fitted_model(folder):
    return any(HELD_OUT in Cache(folder).get(path.stem) for path in folder.glob("*.zip"))


def test_one_seed_gives_one_model_even_if_killed_and_resumed(tmp_path, monkeypatch):
    data = single_lead_folder(tmp_path / "data")
    command = (sys.executable, ROOT / "train_model.py", data)
    run(*command, tmp_path / "first", *settings(TINY), "--jobs", "1")

    monkeypatch.setenv("ECGDX_CACHE", str(cache := tmp_path / "other cache"))
    process = start(*command, tmp_path / "second", *settings(TINY))
    wait_for(lambda: holds_a_fitted_model(cache), process)
    process.kill()
    process.communicate()
    assert not list((tmp_path / "second").iterdir())
    _, said = run(*command, tmp_path / "second", *settings(TINY))
    assert int(re.search(r"(\d+) more are in the cache", said)[1]) > 0  # of the folds' round

    record = ecgdx.read(data / "A00001")
    first, second = (ecgdx.classify(record, tmp_path / name) for name in ("first", "second"))
    assert first.probabilities == second.probabilities != ecgdx.classify(record).probabilities


def test_a_wrong_label_is_listed_and_can_be_down_weighted(tmp_path):
    data = single_lead_folder(tmp_path / "data", 16)
    table = data / "REFERENCE.csv"
    table.write_text(table.read_text().replace("A00001,A", "A00001,N"))
    options = ("--recipe", "rusboost", *settings(_TREES | {"trees": "3"}), "--jobs", "1")
    out, _ = run(
        *ECGDX,
        "cross-validate",
        data,
        *options,
        "--suspects",
        tmp_path / "s.csv",
        "--format",
        "json",
    )
    assert json.loads(out)["all"]["f1"] > 0.8
    assert "A00001,N," in (tmp_path / "s.csv").read_text()
    job = Run(workers=Workers(1), down_weighted={"A00001"})
    weights = fit_folds(
        scan(data, print), recipe("rusboost", _TREES), job, ship=False
    ).targets.weights
    assert weights[:3, 0] == pytest.approx([1, DOWN_WEIGHT, 1])


def test_folders_that_cannot_train_say_why(tmp_path):
    def attempt(name=None, values=None):
        train_folder(
            tmp_path / "data", tmp_path / "model", name, values or {}, Run(cache=Cache(None))
        )

    table = single_lead_folder(tmp_path / "data", 1) / "REFERENCE.csv"
    for labels, arguments, cause in (
        ("A00000,N\nA00001,N\nA00002,N\nA00003,N\n", (), "same labels"),
        ("A00000,N\nA00001,A\n", (), "4 patients or more"),
        ("A00000,N\nA00001,X\n", (), "label of A00001"),
        ("other,N\n", (), "no labelled"),
        ("A00000,N\n", ("auth",), "no twelve-lead record"),
        ("A00000,N\n", ("best",), "choose from single-lead"),
        ("A00000,N\n", ("rusboost", {"depth": "3"}), "no setting 'depth'"),
        ("A00000,N\n", ("rusboost", {"trees": "many"}), "like 1000"),
    ):
        table.write_text(labels)
        with pytest.raises(EcgdxError, match=cause):
            attempt(*arguments)


@pytest.mark.parametrize(
    ("former", "current", "value"),
    [
        ("takes", "augmentation_factor", "4"),
        ("pupils", "distilled_networks", "4"),
        ("crnn.pupils", "crnn.distilled_networks", "4"),
        ("distilled", "soft_target_share", "0.25"),
        ("combiner.abroad", "combiner.general_odds_factor", "4"),
    ],
)
def test_a_settings_former_name_means_the_same(former, current, value):
    changed = recipe("twelve-lead", {former: value})
    assert changed == recipe("twelve-lead", {current: value}) != recipe("twelve-lead")
    with pytest.raises(EcgdxError, match=f"the setting {former} needs"):
        recipe("twelve-lead", {former: "many"})


def entry(name, labels, patient=None, seconds=10):
    return Entry(ROOT / f"{name}.hea", TWELVE_LEAD, labels, patient or name, seconds, "")


def test_a_patient_stays_in_one_fold_and_classes_are_spread():
    entries = [entry(f"r{n}", (RHYTHMS[n // 2 % 4],), f"p{n // 2}") for n in range(80)]
    targets = targets_of(entries, RHYTHMS)
    folds = make_folds(entries, targets, 5, 0)
    assert (folds[::2] == folds[1::2]).all()
    assert all((targets[folds == fold].sum(axis=0) == 4).all() for fold in range(5))


def test_small_sources_count_more_and_their_unused_labels_not_at_all():
    classes = (CODE["NSR"], CODE["LAD"], CODE["PVC"])
    large = [entry(f"HR{n}", classes[: 1 + n % 2]) for n in range(160)]
    small = [entry(f"JS{n}", classes[:1]) for n in range(39)] + [
        entry("JS99", ("164884008",), seconds=60)
    ]
    weights = source_weights(large + small, classes)
    assert weights[[0, 160, -1]].tolist() == [[1, 1, 1], [2, 0, 2], [2, 0, 0]]


def test_ningbos_flutter_teaches_neither_flutter_nor_fibrillation():
    classes = (CODE["AFL"], CODE["AF"], CODE["NSR"])
    labels = {"JS00001": 0, "JS00002": 1, "JS10646": 0, "JS10647": 0, "JS10648": 2}
    entries = [entry(name, (classes[at],)) for name, at in labels.items()]
    known = source_weights(entries, classes) > 0
    assert known[3].tolist() == [False, False, True]
    assert known[[0, 1, 2, 4]].all()


@pytest.mark.parametrize(
    ("columns", "strips", "seconds"),
    [
        (4, ("II",), {"I": (0, 2.5), "II": (0, 10), "aVF": (2.5, 5), "V4": (7.5, 10)}),
        (2, (), {"II": (0, 5), "aVF": (0, 5), "V1": (5, 10)}),
    ],
)
def test_a_printout_shows_each_lead_in_its_column(columns, strips, seconds):
    page = as_printed(simulate(seconds=10, fs=100, twelve_leads=True).record, columns, strips)
    for name, (first, last) in seconds.items():
        shown = np.flatnonzero(np.isfinite(page.signal[page.leads.index(name)]))
        assert shown.tolist() == list(range(int(100 * first), int(100 * last)))


def test_cross_validation_answers_each_fold_as_a_saved_model_without_it_does(tmp_path):
    data = single_lead_folder(tmp_path / "data")
    write_record(data, "A00003", ecgdx.Record(np.zeros(3000), 300))
    entries, job = scan(data, print), Run(workers=Workers(1))
    chosen = recipe("single-lead", TINY)
    chosen = replace(chosen, members=chosen.members[:1])
    validated = cross_validate(entries, chosen, job).whole
    assert validated.answers[3].tolist() == [False, False, False, True]  # flat, so noisy

    folded = fit_folds(entries, chosen, job, ship=False)
    for fold in (0, 1):
        save(folded, chosen, tmp_path / str(fold), 0, without=fold)
    answers = [ecgdx.classify(entries[0].read(), tmp_path / str(fold)) for fold in (0, 1)]
    unseen, seen = (
        list(answers[at].probabilities.values()) for at in np.roll([0, 1], folded.folds[0])
    )
    assert validated.scores[0].tolist() == pytest.approx(unseen)
    assert validated.scores[0].tolist() != pytest.approx(seen)


def test_cardioluxs_normal_has_no_other_diagnosis():
    dx = [(CODE["NSR"],), (CODE["NSR"], CODE["LAD"]), (CODE["NSR"], CODE["RBBB"])]
    chosen = recipe("cardiolux")
    rows, targets = _labelled([entry(f"r{n}", d) for n, d in enumerate(dx)], chosen, Run())
    assert rows == [0, 2]
    assert targets.values[:, chosen.classes.index(CODE["NSR"])].tolist() == [True, False]


def test_left_bundle_branch_block_trains_under_both_its_codes():
    assert targets_of([entry("JS1", ("733534002",))], (CODE["LBBB"],)).all()


def test_a_record_without_statements_is_masked_but_for_what_its_codes_settle():
    noted = Annotation("p", {"IMI": 50.0, "SR": 0.0}, frozenset())
    tabled = [replace(entry(f"HR{n}", (CODE["NSR"],)), annotation=noted) for n in range(4)]
    others = [entry("JS1", (CODE["AF"],)), entry("JS2", (CODE["NSR"],))]
    targets = all_targets(tabled + others, CODES)
    columns = [targets.outputs.index(name) for name in ("IMI", "infarct", "AFIB")]
    assert targets.values[[0, 4, 5]][:, columns].tolist() == [[1, 1, 0], [0, 0, 1], [0, 0, 0]]
    assert (targets.weights[[0, 5]][:, columns] > 0).tolist() == [[1, 1, 1], [0, 0, 1]]
    combining = targets.weights_for_combining(np.arange(6) == 0) > 0
    assert combining[:2, [*columns, CODES.index(CODE["NSR"])]].tolist() == [[0, 0, 0, 1], [1] * 4]


@pytest.mark.parametrize(
    ("column", "marked"),
    [
        (("True", "False", "", "TRUE", "FALSE"), [0, 1, 0, 0, 1]),
        (("False", "False", "True"), [0, 0, 0]),  # too few are validated to learn from them alone
    ],
)
def test_the_table_says_whose_labels_no_cardiologist_checked(tmp_path, column, marked):
    rows = (f"{number},1,{text}\n" for number, text in enumerate(column))
    (table := tmp_path / "t.csv").write_text(
        "ecg_id,patient_id,validated_by_human\n" + "".join(rows)
    )
    tabled = [replace(entry(name, ()), annotation=a) for name, a in read_table(table).items()]
    assert unvalidated([*tabled, entry("JS1", ())]).tolist() == [*marked, 0]


def test_without_the_table_common_unscored_codes_are_learned():
    codes = [("164865005",)] * 20 + [("74390002",)] * 19
    targets = all_targets([entry(f"r{n}", dx) for n, dx in enumerate(codes)], CODES)
    assert targets.outputs[len(CODES) :] == (CODE["BBB"], CODE["PRWP"], "164865005")


def test_the_table_beside_the_records_gives_patients_and_statements(tmp_path):
    (data := tmp_path / "data").mkdir()
    rows = ["ecg_id,patient_id,scp_codes"]
    for number in range(12):
        rhythm, code = (("normal rhythm", "SR"), ("atrial fibrillation", "AFIB"))[number // 2 % 2]
        record = simulate(rhythm, 10, fs=250, twelve_leads=True, seed=number).record
        write_record(data, f"HR{number:05}", record, CODE["AF" if code == "AFIB" else "NSR"])
        rows.append(f"{number},{number // 2}.0,{{'{code}': 0.0}}")
    (tmp_path / "ptbxl_database.csv").write_text("\n".join(rows))
    entries = scan(data, print)
    assert len({each.patient for each in entries}) == 6
    chosen = recipe("twelve-lead", TINY | {"final_epochs": "1", "crnn.distilled_networks": "3"})
    train(entries, chosen, tmp_path / "model", Run(workers=Workers(1)))
    statements = ecgdx.classify(ecgdx.read(entries[2].path), tmp_path / "model").statements
    assert tuple(statements) == STATEMENTS
    assert statements["AFIB"] > 3 * statements["IMI"]

    distilled = (tmp_path / "model" / "twelve-lead").glob("crnn-*.onnx")
    assert len({path.read_bytes() for path in distilled}) == 3
    manifest = json.loads((tmp_path / "model" / "twelve-lead" / "manifest.json").read_text())
    assert [member["models"] for member in manifest["members"]] == [3, 2, 1, 1]


def test_augmented_versions_teach_the_members_but_never_those_that_hold_the_record_out(
    tmp_path, monkeypatch
):
    entries = scan(single_lead_folder(tmp_path / "data"), print)
    chosen = recipe("single-lead", TINY | {"augmentation_factor": "2"})
    fits, run_fit = [], fold_loop.run_fit
    monkeypatch.setattr(fold_loop, "run_fit", lambda fit: fits.append(fit) or run_fit(fit))
    trees = replace(chosen, members=chosen.members[:1])
    folded = fit_folds(entries, trees, Run(workers=Workers(1), cache=Cache(None)), ship=False)

    assert len(fits) == 2
    for fold, fit in enumerate(fits):
        targets = folded.targets.values[folded.folds != fold]
        assert np.array_equal(fit.examples.targets, np.vstack([targets, targets]))
        assert (fit.examples.weights == 0.5).all()
        rates = np.array(fit.examples.inputs)[:, fit.examples.features.index("median_rate")]
        recorded, augmented = np.split(rates, 2)
        steady = targets[:, RHYTHMS.index("N")]
        assert augmented[steady] == pytest.approx(recorded[steady], rel=0.07)
        assert (augmented[steady] != recorded[steady]).all()
        assert len(fit.held_out) == (folded.folds == fold).sum()


def test_the_interpreter_trains(corpus, tmp_path):
    from ecgdx.interpretation.weights import weights_from
    from ecgdx.storage.model_folder import read_folder

    (ludb := tmp_path / "ludb").mkdir()
    for path in (corpus / "ludb").glob(f"{min((corpus / 'ludb').glob('*.hea')).stem}.*"):
        (ludb / path.name).symlink_to(path)
    for database in ("cudb", "aftdb", "alarms", "svdb"):
        (folder := tmp_path / "long" / database).mkdir(parents=True)
        first = min((corpus / database).glob("*.hea"))
        for path in first.parent.glob(f"{first.stem}.*"):
            (folder / path.name).symlink_to(path)
    data = twelve_lead_folder(tmp_path / "data")
    run(
        *ECGDX,
        "train-interpreter",
        data,
        ludb,
        corpus / "nstdb",
        tmp_path / "model",
        *("--steps", "60", "--seeds", "2", "--long-records", tmp_path / "long"),
    )
    weights = weights_from(read_folder(tmp_path / "model" / "interpreter")[1])
    assert {"context-1.onnx", "ventricular-1.onnx"} < weights.files.keys()
    assert weights.segmenter(np.zeros((2, 320, 1))).shape == (2, 320, 6)
    assert (len(weights.inversion), len(weights.ventricular)) == (15, 10)
    assert weights.rhythm.ventricular(np.zeros((2, 320, 1))).shape == (2, 10, 2)
