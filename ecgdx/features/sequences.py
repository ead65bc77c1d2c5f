"""Inputs of the networks: one row for each beat, or for each sample."""

from dataclasses import replace

import numpy as np

from ecgdx.features.base import Family, Subject, computed
from ecgdx.features.base import Feature as F
from ecgdx.features.measures import AFTER, BEFORE, MS, Measures
from ecgdx.interpretation import segmenter
from ecgdx.interpretation.conduction import shape_tag
from ecgdx.interpretation.patterns import NAMES
from ecgdx.interpretation.table import QRS_WAVES
from ecgdx.leads import INDEPENDENT
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import logit

SHORTEST = 64  # samples; a shorter signal is padded
_TAGS = ("R", "qR", "Rs", "qRs", "RS", "qRS", "rS", "QS", "Qr", "QR", "rSr'", "rsR'")


def _wave_features(wave: int) -> tuple[F, ...]:
    name, which = f"wave{wave + 1}", f"QRS wave {wave + 1}"
    return (
        F(
            f"{name}_height",
            f"height of {which}",
            "%",
            lambda m: m.beats["wave_mv"][:, wave] / m.scale,
        ),
        F(
            f"{name}_ms",
            f"duration of {which}",
            "ms",
            lambda m: m.beats["wave_duration"][:, wave] * MS,
        ),
        F(
            f"{name}_turn",
            f"turning point of {which}",
            "ms",
            lambda m: m.beats["wave_turn"][:, wave] * MS,
        ),
    )


def _rhythm_feature(name: str) -> F:
    return F("in_" + name.replace(" ", "_"), f"read as {name}", "", lambda m: m.in_rhythm(name))


def _height(m: Measures, wave: str) -> np.ndarray:
    return np.asarray(np.arcsinh(5 * np.nan_to_num(m.beats[f"{wave}_mv"]) / m.scale))


def _span_ms(m: Measures, wave: str) -> np.ndarray:
    return np.asarray((m.beats[f"{wave}_offset"] - m.beats[f"{wave}_onset"]) * MS)


# fmt: off
_PER_BEAT = (
    F("rr", "log RR before the beat", "", lambda m: np.log(m.rr)),
    F("rr_before", "change of RR into the beat", "",
      lambda m: np.arcsinh(10 * np.log(m.rr / np.roll(m.rr, 1)))),
    F("rr_after", "change of RR after the beat", "",
      lambda m: np.arcsinh(10 * np.log(m.next_rr / m.rr))),
    F("rr_relative", "RR against the median", "", lambda m: np.log(m.rr / m.usual_rr)),
    F("rr_usual", "log median RR", "", lambda m: np.full(len(m.rr), np.log(m.usual_rr))),
    F("irregularity", "RR irregularity around the beat", "%", lambda m: m.irregularity),
    F("pr_ms", "PR interval", "ms", lambda m: m.pr),
    F("qrs_ms", "QRS duration", "ms", lambda m: m.qrs),
    F("qtc_ms", "corrected QT interval", "ms", lambda m: m.qtc),
    F("profile", "log busyness around the beat", "", lambda m: np.log(m.profile + 1e-3)),
    F("p_profile", "log busyness before the QRS", "", lambda m: np.log(m.p_profile + 1e-3)),
    F("baseline", "log busyness after the beat", "", lambda m: np.log(m.baseline_profile + 1e-3)),
    F("p_score", "P wave evidence", "%", lambda m: m.beats["p_score"]),
    F("p_likeness", "likeness to the usual P wave", "", lambda m: m.p_likeness),
    F("t_likeness", "likeness to the usual T wave", "", lambda m: m.t_likeness),
    F("tp_hertz", "main frequency after the beat", "Hz", lambda m: m.tp_hertz),
    F("tp_entropy", "spectral entropy after the beat", "bits", lambda m: m.tp_entropy),
    F("p_ms", "P wave duration", "ms", lambda m: _span_ms(m, "p")),
    F("t_ms", "T wave duration", "ms", lambda m: _span_ms(m, "t")),
    F("p_height", "P wave height", "", lambda m: _height(m, "p")),
    F("t_height", "T wave height", "", lambda m: _height(m, "t")),
    F("st_level", "ST deviation", "", lambda m: _height(m, "st")),
    F("axis", "QRS axis", "°", lambda m: m.beats["axis_deg"]),
    *(feature for wave in range(QRS_WAVES) for feature in _wave_features(wave)),
    F("unlikeness", "log unlikeness to the usual QRS", "",
      lambda m: np.log(1.005 - m.beats["likeness"])),
    F("size", "log QRS size against the usual", "", lambda m: np.log(m.beats["size"] + 1e-3)),
    F("confidence", "log-odds that it is a beat", "", lambda m: logit(m.beats["confidence"])),
    F("noise", "log-odds of noise", "", lambda m: logit(m.beats["noise"])),
    F("ventricular", "ventricular evidence", "%", lambda m: m.beats["ventricular"]),
    F("ventricular_odds", "log-odds that it is ventricular", "",
      lambda m: logit(m.beats["ventricular"])),
    F("premature", "read as premature", "", lambda m: m.beats["premature"]),
    F("to_edge", "log time to the record's nearer end", "",
      lambda m: np.log1p(np.minimum(m.time, len(m.lead) - m.time).clip(0, 4 * RATE) / 50)),
    *map(_rhythm_feature, NAMES),
)
# fmt: on


def _at_least_one_row(family: Family) -> Family:
    def extract(subject: Subject) -> np.ndarray:
        rows = family.extract(subject)
        return rows if len(rows) else np.full((1, len(family.features)), np.nan, np.float32)

    return replace(family, extract=extract)


def _tags(subject: Subject) -> np.ndarray:
    tags = [shape_tag(waves) for waves in subject.analysis.beats["wave_mv"]]
    return np.array([[tag == known for known in _TAGS] for tag in tags], np.float32)


def _waveforms(subject: Subject) -> np.ndarray:
    waveforms = subject.shared(Measures).waveforms
    level = waveforms[:, BEFORE - 9 : BEFORE - 5].sum(axis=1, keepdims=True) / 4
    return np.asarray(np.arcsinh(6 * (waveforms - level)))


_CHANNELS = (
    F("signal", "the upright lead, compressed"),
    F("beat", "beat evidence"),
    F("p", "P wave evidence"),
    F("noise", "noise evidence"),
    F("ventricular", "ventricular evidence"),
    F("rr", "log of the current RR"),
    F("rr_change", "the current RR against the one before"),
)


def _annotated_signal(subject: Subject) -> np.ndarray:
    m = subject.shared(Measures)
    maps, length = m.analysis.maps, len(m.lead)
    channels = np.zeros((max(SHORTEST, length), len(_CHANNELS)), np.float16)
    channels[:length, 0] = np.arcsinh(4 * m.lead)
    channels[:length, 1:4] = maps[[segmenter.BEAT, segmenter.P, segmenter.NOISE]].T
    channels[:length, 4] = maps[segmenter.BEAT] * maps[segmenter.VENTRICULAR]
    if len(m.time) > 1:
        rr = np.log(m.rr[1:] / 800).clip(-1.5, 1.5)
        change = np.arcsinh(8 * np.diff(rr, prepend=rr[0])) / 2
        held = np.diff(np.concatenate([[0], m.time[1:-1].astype(int), [length]]))
        channels[:length, 5:] = np.repeat(np.stack([2 * rr, change], axis=1), held, axis=0)
    return channels


def _leads(subject: Subject) -> np.ndarray:
    trace = subject.trace
    channels = np.zeros((max(SHORTEST, trace.signal.shape[1]), len(INDEPENDENT)), np.float16)
    for lead, name in zip(trace.signal, trace.leads, strict=True):
        if name in INDEPENDENT:
            channels[: len(lead), INDEPENDENT.index(name)] = lead.clip(-6, 6)
    return channels


PER_BEAT = _at_least_one_row(computed("per-beat", _PER_BEAT, Measures))
SHAPE_TAGS = _at_least_one_row(
    Family("shape-tags", tuple(F(f"tag_{tag}", f"shaped {tag}") for tag in _TAGS), _tags)
)
WAVEFORMS = _at_least_one_row(
    Family(
        "waveforms",
        tuple(F(f"at_{at * 10}", f"the signal at {at * 10} ms") for at in range(-BEFORE, AFTER)),
        _waveforms,
    )
)
ANNOTATED_SIGNAL = Family("annotated-signal", _CHANNELS, _annotated_signal)
LEADS = Family("leads", tuple(F(name, f"lead {name}", "mV") for name in INDEPENDENT), _leads)
