"""`train`, `cross-validate`, and the commands that train the other shipped networks."""

import tempfile
from dataclasses import astuple
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecgdx.batch.output import csv_line
from ecgdx.commands.options import Jobs, Plots, Scheduler, TextOrJson, print_json
from ecgdx.datasets import labelled
from ecgdx.errors import EcgdxError
from ecgdx.interpretation.weights import FOLDER
from ecgdx.interpreter_training import SEEDS, STEPS
from ecgdx.picture_training import PAGE_STEPS, ROW_STEPS
from ecgdx.quality import electrodes
from ecgdx.readers.tables.lists import read_pairs
from ecgdx.scoring import outcomes
from ecgdx.storage.model_folder import SHIPPED, write_folder
from ecgdx.support import console
from ecgdx.support.digests import digest
from ecgdx.support.files import make_folder, write_atomically
from ecgdx.support.parallel import Workers
from ecgdx.training import cross_validation, fold_loop, recipes
from ecgdx.training.cache import Cache

Data = Annotated[Path, Argument(help="WFDB records, with a REFERENCE.csv or with Dx lines.")]
RecipeName = Annotated[
    str | None, Option("--recipe", help=f"{', '.join(recipes.RECIPES)}. By default the data tells.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Such as folds=3 or crnn.epochs=5."),
]
Seed = Annotated[int, Option(min=0, max=10**6)]
Doubted = Annotated[
    Path | None, Option("--down-weight", metavar="FILE", help="Trust the labels in this list less.")
]
Elsewhere = Annotated[
    list[Path] | None,
    Option(
        metavar="DIR", help="Unlabelled records of another hospital, to tell conventions apart."
    ),
]

_SHOWN_SUSPECTS = 10


def _settings(pairs: list[str] | None) -> dict[str, str]:
    return {name: value for name, _, value in (pair.partition("=") for pair in pairs or ())}


def _run(
    seed: int, jobs: int, scheduler: str | None, doubted: Path | None, elsewhere: list[Path] | None
) -> fold_loop.Run:
    names = set(read_pairs(doubted)) if doubted else set()
    return fold_loop.Run(
        seed, Workers(jobs, scheduler), Cache.default(), names, console.say, elsewhere or ()
    )


def train(
    data: Data,
    model: Annotated[Path, Argument(help="The folder to save in.")],
    recipe: RecipeName = None,
    settings: Settings = None,
    seed: Seed = 0,
    doubted: Doubted = None,
    elsewhere: Elsewhere = None,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
) -> None:
    """Train a model. Run again to resume a stopped training.

    \b
    ecgdx train data/2017-train my-model
    ecgdx train data/2020-train my-model --recipe auth --set rate=125 --set folds=3
    """
    run = _run(seed, jobs, scheduler, doubted, elsewhere)
    fold_loop.train_folder(data, model, recipe, _settings(settings), run)


def cross_validate(
    data: Data,
    recipe: RecipeName = None,
    settings: Settings = None,
    seed: Seed = 0,
    doubted: Doubted = None,
    elsewhere: Elsewhere = None,
    suspects: Annotated[
        Path | None, Option(metavar="FILE", help="Write the most firmly contradicted labels here.")
    ] = None,
    plots: Plots = None,
    form: TextOrJson = "text",
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
) -> None:
    """Score a recipe and each of its members on records that they did not see.

    \b
    ecgdx cross-validate data/2017-train --recipe rusboost
    ecgdx cross-validate data/2017-train --suspects suspects.csv --plots plots
    """
    run = _run(seed, jobs, scheduler, doubted, elsewhere)
    if recipe:
        recipes.recipe(recipe, _settings(settings))  # a wrong name must not wait for the scan
    entries = labelled.scan(data, console.say)
    chosen, *others = fold_loop.recipes_for(entries, recipe, _settings(settings))
    if others:
        raise EcgdxError(f"{data} holds records of both tasks: choose one with --recipe")
    result = cross_validation.cross_validate(entries, chosen, run)
    parts = {name: outcomes.figures(o) for name, o in outcomes.by_source(result.whole).items()}
    if result.validated:
        parts["PTB-XL, validated"] = outcomes.figures(result.validated)
    if result.statements:
        parts["statements"] = outcomes.figures(result.statements)
    members = {name: outcomes.figures(o, intervals=False) for name, o in result.members.items()}
    lines = [csv_line(astuple(suspect)) for suspect in result.suspects]
    if form == "json":
        print_json({"recipe": chosen.name, **parts, "members": members})
    else:
        for name, figures in parts.items():
            print(
                outcomes.as_text(
                    f"{chosen.name}, {name}", figures, per_class=name in ("all", "statements")
                )
            )
        for name, figures in members.items():
            print(outcomes.as_text(f"member {name}", figures, per_class=chosen.task.exclusive))
        print(
            f"{len(lines)} labels are firmly contradicted (record, label, probability, predicted)"
        )
        print("".join(f"  {line}" for line in lines[:_SHOWN_SUSPECTS]), end="")
    if suspects:
        write_atomically(suspects, "".join(["record,label,probability,predicted\n", *lines]))
    if plots:
        from ecgdx.report.score_plots import write_plots

        write_plots(result.whole, plots)


def train_interpreter(
    twelve_lead: Annotated[Path, Argument(help="Twelve-lead records with Dx lines.")],
    ludb: Annotated[Path, Argument(help="The Lobachevsky University database.")],
    nstdb: Annotated[Path, Argument(help="The MIT-BIH Noise Stress Test records.")],
    model: Annotated[Path, Argument(help="Gets the subfolder 'interpreter'.")],
    steps: Annotated[int, Option(min=1, help="Batches in the segmenter's last stage.")] = STEPS,
    seeds: Annotated[
        int, Option(min=1, help="Trainings of each rhythm network to average.")
    ] = SEEDS,
    long_records: Annotated[
        Path | None, Option(help="A folder with mitdb, svdb, vfdb, cudb, aftdb and alarms.")
    ] = None,
    single_lead: Annotated[
        Path | None, Option(help="The 2017 records, as examples of a handheld device's noise.")
    ] = None,
    keep_segmenter: Annotated[
        bool, Option("--keep-segmenter", help="Keep the shipped segmenter and its regressions.")
    ] = False,
) -> None:
    """Train the interpretation's networks and regressions. The one in `model/` is used.

    Without --long-records, it learns dangerous rhythms from synthetic signals alone.

    \b
    ecgdx train-interpreter data/2020-train data/ludb data/nstdb model --long-records data
    """
    fold_loop.require_training_libraries()
    from ecgdx.interpreter_training.interpreter import describe_training, train_all, waves_in
    from ecgdx.interpreter_training.training_data import read_training_data

    make_folder(model)
    data = read_training_data(twelve_lead, ludb, nstdb, long_records, single_lead, console.say)
    waves = waves_in(SHIPPED / FOLDER) if keep_segmenter else None
    files = train_all(data, Cache.default(), steps, seeds, waves)
    facts = describe_training(data, steps) | {"versions": fold_loop.library_versions()}
    write_folder(model / FOLDER, facts, files)


def train_electrodes(
    data: Annotated[Path, Argument(help="Twelve-lead WFDB records, which need no labels.")],
    model: Annotated[Path, Argument(help="Gets the subfolder 'electrodes'.")],
    steps: Annotated[int, Option(min=12, help="Batches of examples.")] = 10_000,
    seed: Seed = 0,
) -> None:
    """Train the network that tells swapped electrodes. The one in `model/` is used.

    \b
    ecgdx train-electrodes data/2020-train model
    """
    fold_loop.require_training_libraries()
    from ecgdx.training.electrodes import beats_in, fit

    make_folder(model)
    facts, files = fit(beats_in(data, console.say), steps, seed)
    write_folder(
        model / electrodes.FOLDER, facts | {"versions": fold_loop.library_versions()}, files
    )


def train_tracer(
    data: Annotated[list[Path], Argument(help="Folders of WFDB records, which need no labels.")],
    model: Annotated[Path, Argument(help="Gets the subfolder 'tracer'.")],
    row_steps: Annotated[int, Option(min=12, help="Batches for following a row.")] = ROW_STEPS,
    page_steps: Annotated[int, Option(min=12, help="Batches for mapping a page.")] = PAGE_STEPS,
    seed: Seed = 0,
    jobs: Jobs = 0,
) -> None:
    """Train the networks that trace a picture, on pages that it draws. Those in `model/` are used.

    A stopped training goes on from its last checkpoint.

    \b
    ecgdx train-tracer data/2020-train data/vfdb model
    """
    fold_loop.require_training_libraries()
    from ecgdx.picture_training.fitting import fit
    from ecgdx.picture_training.signals import signals_in
    from ecgdx.readers.images import networks

    make_folder(model)
    signals, steps = signals_in(data, console.say), {"row": row_steps, "page": page_steps}
    with tempfile.TemporaryDirectory() as uncached:
        checkpoints = Path(Cache.default().folder or uncached, f"tracer-{digest(signals)}")
        fitted = Workers(jobs).map(fit, steps.items(), (signals, seed, checkpoints))
        files = {name: file for files in fitted for name, file in files.items()}
    facts = {"excerpts": len(signals), "steps": steps, "seed": seed}
    write_folder(model / networks.FOLDER, facts | {"versions": fold_loop.library_versions()}, files)
