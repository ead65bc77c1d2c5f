"""Fitting one member on one fold, as a unit of work that can be cached and sent to a worker."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ecgdx.learners.base import Examples, Learner
from ecgdx.models import predictors
from ecgdx.storage.model_folder import Files
from ecgdx.support.digests import code_digest, digest
from ecgdx.training.cache import pack_arrays

HELD_OUT = "held-out"


@dataclass(frozen=True, eq=False)
class Fit:
    learner: Learner
    examples: Examples
    held_out: list[np.ndarray]
    seed: int

    def key(self) -> str:
        known = self.examples
        return digest(
            self.learner,
            code_digest(type(self.learner).__module__, __name__),
            self.seed,
            [known.inputs, known.targets, known.weights, known.features, known.classes],
            [known.auxiliary, known.unvalidated],
            self.held_out,
        )


def run_fit(fit: Fit) -> Files:
    """Fit the learner. Return its files and, under HELD_OUT, its held-out predictions.

    Those predictions come from the saved files, exactly as they will in use.
    """
    with threadpool_limits(1):
        files = fit.learner.fit(fit.examples, fit.seed)
        predict = predictors.load(fit.learner.kind, files)
        predictions = np.array([predict(inputs) for inputs in fit.held_out], np.float64)
    return files | pack_arrays({HELD_OUT: predictions})
