"""A record and its interpretation to named inputs, one module for a group of families."""

from dataclasses import replace
from importlib import import_module

from ecgdx.errors import ModelError
from ecgdx.features.base import Family

EXCERPTS, EXCERPT_SAMPLES = 3, 304  # three seconds each, for the autoencoder

# Modules are imported on demand: the papers' need libraries that the defaults do without.
MODULES = {
    "readable": "quality",
    **dict.fromkeys(("teijeiro", "teijeiro-wider", "rhythm-detail"), "summary"),
    **dict.fromkeys(("per-beat", "shape-tags", "waveforms"), "sequences"),
    **dict.fromkeys(("annotated-signal", "leads"), "sequences"),
    **dict.fromkeys(("each-lead", "all-leads"), "median_beat"),
    **dict.fromkeys(("rusboost-noise", "rusboost-rhythm", "excerpts"), "rusboost"),
    **dict.fromkeys(("auth-features", "auth-signal"), "auth"),
    **dict.fromkeys(("cardiolux", "cardiolux-wavelet"), "cardiolux"),
}


def family(name: str) -> Family:
    """The family of this name. "auth-signal@125" sets the rate of one that has a rate."""
    name, _, rate = name.partition("@")
    if name not in MODULES:
        raise ModelError(f"the feature family {name!r} is unknown; upgrade ecgdx")
    module = import_module(f"{__name__}.{MODULES[name]}")
    found = next(f for f in vars(module).values() if isinstance(f, Family) and f.name == name)
    return replace(found, rate=int(rate)) if rate else found
