"""What the 2021 organisers' train_model.py and test_model.py call."""

from ecgdx.challenge.hooks_2021 import load_model, run_model, training_code

__all__ = ["load_model", "run_model", "training_code"]
