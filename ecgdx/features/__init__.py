"""A record and its interpretation to named inputs, one module for a group of families."""

from dataclasses import replace
from functools import cache
from importlib import import_module

from ecgdx.errors import ModelError
from ecgdx.features.base import Family

# The summaries of one lead, and of twelve.
SUMMARY = ("teijeiro", "teijeiro-wider", "rhythm-detail", "beat-context")
BRIEF_SUMMARY = ("teijeiro-brief", *SUMMARY[1:])
TWELVE_LEAD_SUMMARY = (*BRIEF_SUMMARY, "all-leads", "each-lead", "complexes", "criteria")

# Modules are imported on demand: the papers' need libraries that the defaults do without.
MODULES = {
    "recorder": "recorder",
    **dict.fromkeys(("teijeiro", "teijeiro-brief", "teijeiro-wider"), "teijeiro"),
    **dict.fromkeys(("rhythm-detail", "beat-context"), "summary"),
    **dict.fromkeys(("teijeiro-regular", "per-beat-regular", "shape-tags-regular"), "regular"),
    **dict.fromkeys(("atria", "atria-per-beat"), "atria"),
    **dict.fromkeys(("complexes", "criteria"), "criteria"),
    **dict.fromkeys(("per-beat", "shape-tags", "waveforms"), "sequences"),
    **dict.fromkeys(("annotated-signal", "leads", "annotated-leads"), "sequences"),
    **dict.fromkeys(("each-lead", "all-leads", "median-waves", "median-wave"), "median_beat"),
    **dict.fromkeys(("rusboost-noise", "rusboost-rhythm", "excerpts"), "rusboost"),
    **dict.fromkeys(("auth-features", "auth-signal"), "auth"),
    **dict.fromkeys(("cardiolux", "cardiolux-wavelet"), "cardiolux"),
}


def module_of(name: str) -> str:
    """Name the module that declares a family."""
    name = name.partition("@")[0]
    if name not in MODULES:
        raise ModelError(f"the feature family {name!r} is unknown; upgrade ecgdx")
    return f"{__name__}.{MODULES[name]}"


@cache
def family(name: str) -> Family:
    """Give the family of this name. "auth-signal@125" sets the rate of one that has a rate."""
    module = import_module(module_of(name))
    name, _, rate = name.partition("@")
    found = next(f for f in vars(module).values() if isinstance(f, Family) and f.name == name)
    return replace(found, rate=int(rate)) if rate else found
