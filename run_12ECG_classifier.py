"""What the organisers' driver.py calls, in the signatures of both phases."""

from ecgdx.challenge.hooks_2020 import load_model as load_12ECG_model
from ecgdx.challenge.hooks_2020 import run_classifier as run_12ECG_classifier

__all__ = ["load_12ECG_model", "run_12ECG_classifier"]
