"""Training everything in the interpreter's folder, from public data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgdx.datasets.labelled import scan
from ecgdx.errors import EcgdxError
from ecgdx.interpreter_training import STEPS, network, regressions
from ecgdx.interpreter_training.examples import Example, beat_example, recorded_noise, wave_examples
from ecgdx.labels import learned_code
from ecgdx.models.tasks import TWELVE_LEAD
from ecgdx.readers.references import headers_in
from ecgdx.storage import plain
from ecgdx.storage.runtime import OnnxNetwork
from ecgdx.training.cache import Cache


@dataclass(frozen=True, eq=False)
class Material:
    """`waves` has a list for each LUDB record, so that records can be held out."""

    beats: list[Example]
    waves: list[list[Example]]
    noise: list[np.ndarray]


def gather(twelve_lead: Path, ludb: Path, nstdb: Path, say: Callable[[str], None]) -> Material:
    beats = [
        example
        for entry in scan(twelve_lead, say)
        if entry.task is TWELVE_LEAD
        and (example := beat_example(entry.path, frozenset(map(learned_code, entry.labels))))
    ]
    waves = [wave_examples(header) for header in headers_in(ludb)]
    if not beats or not any(waves):
        raise EcgdxError(f"{ludb if beats else twelve_lead} holds no record to learn from")
    return Material(beats, waves, recorded_noise(nstdb))


def teach(
    material: Material, cache: Cache, steps: int = STEPS, held_out: Sequence[int] = ()
) -> dict[str, bytes]:
    """The interpreter's files, fitted without the LUDB records numbered in `held_out`."""
    waves = [
        lead for row, leads in enumerate(material.waves) if row not in held_out for lead in leads
    ]
    saved = network.train(material.beats, waves, material.noise, steps, cache)
    segmenter = OnnxNetwork(saved["onnx"])
    fitted = {
        "inversion": regressions.fit_inversion(segmenter, material.beats),
        "ventricular": regressions.fit_ventricular(segmenter, material.beats),
    }
    files = {f"segmenter.{suffix}": content for suffix, content in saved.items()}
    return files | {"regressions.pkl": plain.dumps(fitted)}


def describe_training(material: Material, steps: int) -> dict[str, object]:
    records = {"model_labelled_beats": len(material.beats), "annotated_waves": len(material.waves)}
    return {"recipe": "interpreter", "steps": steps, "training_records": records}
