"""What the organisers' train_model.py calls."""

from ecgdx.challenge.hooks_2020 import train_folder


def train_12ECG_classifier(input_directory: str, output_directory: str) -> None:
    train_folder(input_directory, output_directory)
