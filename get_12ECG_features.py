"""One flat feature vector for a record, as the organisers' sample entry has."""

from ecgdx.challenge.hooks_2020 import flat_features as get_12ECG_features

__all__ = ["get_12ECG_features"]
