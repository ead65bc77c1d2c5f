"""A record's rhythm, shape and signal quality, summarised from its interpretation."""

import numpy as np

from ecgdx.features.base import Feature as F
from ecgdx.features.base import computed
from ecgdx.features.measures import BEFORE, LONG_PR_MS, MS, Measures
from ecgdx.features.statistics import (
    least,
    mad,
    mean,
    median,
    moment,
    most,
    quantile,
    sample_entropy,
    std,
)
from ecgdx.interpretation.evidence import STRONG
from ecgdx.interpretation.patterns import FIBRILLATION, NAMES, REGULAR, TACHYCARDIA_S
from ecgdx.interpretation.segmenter import NOISE
from ecgdx.support.numeric import runs


def _pnn(changes: np.ndarray, limit_ms: float) -> float:
    return mean(np.abs(changes[np.isfinite(changes)]) > limit_ms)


def _longest_fast_run(m: Measures) -> float:
    spans = runs(m.rr < TACHYCARDIA_S * 1000)
    return max((m.rr[start:stop].sum() / 1000 for start, stop in spans), default=0.0)


def _pnn_feature(limit_ms: int) -> F:
    meaning = f"RR intervals over {limit_ms} ms from the one before"
    return F(f"PNN{limit_ms}", meaning, "%", lambda m: _pnn(m.change, limit_ms))


def _share_feature(name: str) -> F:
    key = "t_" + name.replace(" ", "_")
    return F(key, f"time read as {name}", "%", lambda m: m.duration_of(name).sum() / m.seconds)


def _serial_correlation(rr: np.ndarray, lag: int) -> float:
    centred = rr - mean(rr)
    return mean(centred[lag:] * centred[:-lag]) / (mean(centred**2) + 1)


def _wave(m: Measures, name: str, wave: int) -> float:
    return median(m.beats[name][m.typical, wave])


def _span_ms(m: Measures, wave: str) -> float:
    return median(m.beats[f"{wave}_offset"] - m.beats[f"{wave}_onset"]) * MS


def _smoothed_rate(m: Measures) -> np.ndarray:
    return np.asarray(4 * 60000 / ((m.time[4:] - m.time[:-4]) * MS))


def _surprise(m: Measures) -> np.ndarray:
    """How far each interval falls short of both its neighbours."""
    return np.asarray(m.rr / np.fmin(np.roll(m.rr, 1), m.next_rr))


# fmt: off
# Table 1 of Teijeiro et al. (2018), under the paper's names.
TABLE_1 = (
    F("tSR", "time in a regular rhythm", "%", lambda m: m.duration_of(*REGULAR).sum() / m.seconds),
    F("t1b", "time to the first beat", "ms", lambda m: least(m.time) * MS),
    F("tOR", "time in irregular rhythms", "s", lambda m: m.duration_of(*NAMES[3:]).sum()),
    F("longTch", "longest run over 100 a minute", "s", _longest_fast_run),
    F("RR", "median RR in regular rhythm", "ms", lambda m: median(m.rr[m.regular])),
    F("RRd_std", "spread of beat-to-beat RR changes", "ms", lambda m: std(m.change)),
    F("RRd", "RR variation in regular rhythm", "ms", lambda m: mad(m.rr[m.regular])),
    F("MRRd", "largest RR change in regular rhythm", "ms",
      lambda m: most(np.abs(m.change[:-1][m.regular[:-1] & m.regular[1:]]))),
    F("RR_MIrr", "RR irregularity at its worst", "%", lambda m: most(m.irregularity)),
    F("RR_Irr", "RR irregularity", "%", lambda m: median(m.irregularity)),
    *map(_pnn_feature, (10, 50, 100)),
    F("o_PNN50", "RR changes over 50 ms in irregular rhythms", "%",
      lambda m: _pnn(m.change[~m.regular], 50)),
    F("mRR", "shortest RR in regular rhythm", "ms", lambda m: least(m.rr[m.regular])),
    F("o_mRR", "shortest RR in irregular rhythms", "ms", lambda m: least(m.rr[~m.regular])),
    F("n_nP", "regular beats with a P wave", "%", lambda m: mean(m.has_p[m.regular])),
    F("n_aT", "T wave height against the QRS", "%",
      lambda m: median(m.beats["t_mv"][m.regular]) / m.scale),
    F("n_PR", "PR interval in regular rhythm", "ms", lambda m: median(m.pr[m.regular])),
    F("Psmooth", "roughness of the P waves", "", lambda m: median(m.p_roughness[m.has_p])),
    F("Pdistd", "variation in P wave evidence", "", lambda m: mad(m.beats["p_score"])),
    F("MPdist", "evidence for the clearest P wave", "%", lambda m: most(m.beats["p_score"])),
    F("prof", "busyness of the whole signal", "", lambda m: m.slopes.mean()),
    F("pw_profd", "variation in busyness before the QRS", "", lambda m: mad(m.p_profile)),
    F("xcorr", "likeness of the QRS complexes in regular rhythm", "",
      lambda m: m.mutual_likeness(m.regular)),
    F("o_xcorr", "likeness of the QRS complexes in irregular rhythms", "",
      lambda m: m.mutual_likeness(~m.regular)),
    F("PRd", "variation of the PR interval", "ms", lambda m: mad(m.pr)),
    F("QT", "corrected QT interval", "ms", lambda m: median(m.qtc)),
    F("TP", "main frequency between beats", "Hz", lambda m: median(m.tp_hertz)),
    F("TPfreq", "spectral entropy between beats", "bits", lambda m: median(m.tp_entropy)),
    F("pw_prof", "busyness before the QRS", "", lambda m: median(m.p_profile)),
    F("nT", "beats with a T wave", "%", lambda m: mean(m.has_t)),
    F("n_Txcorr", "likeness of the T waves in regular rhythm", "",
      lambda m: median(m.t_likeness[m.regular])),
    F("n_Pxcorr", "likeness of the P waves in regular rhythm", "",
      lambda m: median(m.p_likeness[m.regular])),
    F("baseline", "busyness of the baseline in regular rhythm", "",
      lambda m: median(m.baseline_profile[m.regular])),
    F("o_baseline", "busyness of the baseline in irregular rhythms", "",
      lambda m: median(m.baseline_profile[~m.regular])),
    F("wQRS", "beats with a QRS over 110 ms", "%", lambda m: mean(m.wide)),
    F("wQRS_xc", "likeness of the wide QRS complexes", "", lambda m: m.mutual_likeness(m.wide)),
    F("wQRS_prof", "busyness before wide complexes", "",
      lambda m: median(m.approach_profile[m.wide])),
    F("w_PR", "beats with a PR over 210 ms", "%", lambda m: mean(m.pr > LONG_PR_MS)),
    F("x_xc", "likeness of the ectopic beats", "", lambda m: m.mutual_likeness(m.ectopic)),
    F("x_rrel", "RR before an ectopic beat against the RR after", "%",
      lambda m: median((m.rr / m.next_rr)[m.ectopic])),
)

# With Table 1, the 79 of Teijeiro et al. (2017), who list only their groups.
WIDER = (
    F("heart_rate", "heart rate", "a minute", lambda m: 60000 / mean(m.rr)),
    F("rr_median", "median RR", "ms", lambda m: m.usual_rr),
    F("rr_least", "shortest RR", "ms", lambda m: least(m.rr)),
    F("rr_most", "longest RR", "ms", lambda m: most(m.rr)),
    F("rr_mad", "RR variation", "%", lambda m: mad(m.rr) / m.usual_rr),
    F("rr_change", "typical change from one RR to the next", "%",
      lambda m: median(np.abs(m.change)) / m.usual_rr),
    _pnn_feature(5),
    *map(_share_feature, NAMES[:9]),
    F("af_episode", "median fibrillation episode", "s",
      lambda m: median(m.duration_of(FIBRILLATION))),
    F("regular_episode", "median regular episode", "s", lambda m: median(m.duration_of(*REGULAR))),
    F("v_beats", "ventricular beats", "", lambda m: m.ventricular.sum()),
    F("s_beats", "supraventricular premature beats", "", lambda m: m.supraventricular.sum()),
    F("p_share", "beats with a P wave", "%", lambda m: mean(m.has_p)),
    F("p_height", "P wave height against the QRS", "%",
      lambda m: median(m.beats["p_mv"]) / m.scale),
    F("p_ms", "P wave duration", "ms", lambda m: _span_ms(m, "p")),
    F("pr_ms", "PR interval", "ms", lambda m: median(m.pr)),
    F("qrs_ms", "QRS duration", "ms", lambda m: median(m.qrs[m.typical])),
    F("qrs_axis", "QRS axis", "°", lambda m: median(m.beats["axis_deg"][m.typical])),
    F("t_ms", "T wave duration", "ms", lambda m: _span_ms(m, "t")),
    F("qt_ms", "QT interval", "ms", lambda m: median(m.qt)),
    F("st_level", "ST deviation against the QRS", "%",
      lambda m: median(m.beats["st_mv"]) / m.scale),
    F("p_likeness", "likeness of the stretches before each QRS", "",
      lambda m: median(m.p_likeness)),
    F("least_likeness", "likeness of the oddest clean beat to the usual one", "",
      lambda m: least(m.beats["likeness"][m.clean])),
    F("earliest_clean", "RR of the most premature clean beat against its neighbours", "%",
      lambda m: least(_surprise(m)[m.clean])),
    F("noise", "signal judged noisy", "%", lambda m: m.analysis.maps[NOISE].mean()),
    F("unexplained", "time too noisy to explain", "%",
      lambda m: np.diff(m.analysis.noisy).sum() / len(m.lead)),
    F("confidence", "confidence in the beats", "%", lambda m: mean(m.beats["confidence"])),
    F("discarded", "candidate beats discarded", "", lambda m: len(m.analysis.discarded)),
    F("recovered", "beats recovered", "", lambda m: (m.beats["confidence"] < STRONG).sum()),
)

FURTHER = (
    F("seconds", "length of the record", "s", lambda m: m.seconds),
    F("clean_beats", "clean beats", "", lambda m: m.clean.sum()),
    F("clean_share", "beats that are clean", "%", lambda m: mean(m.clean)),
    F("clean_v", "clean ventricular beats", "", lambda m: (m.ventricular & m.clean).sum()),
    F("clean_s", "clean supraventricular premature beats", "",
      lambda m: (m.supraventricular & m.clean).sum()),
    F("v_evidence", "evidence for the most ventricular beat", "%",
      lambda m: most((m.beats["ventricular"] * m.beats["confidence"])[1:-1])),
    F("v_mass", "ventricular evidence over all beats", "",
      lambda m: (m.beats["ventricular"] * (1 - m.beats["noise"]) ** 4)[1:-1].sum()),
    F("ectopic_confidence", "confidence in the surest ectopic beat", "%",
      lambda m: most(m.beats["confidence"][m.ectopic])),
    F("ectopic_noise", "noise around the cleanest ectopic beat", "%",
      lambda m: least(m.beats["noise"][m.ectopic])),
    F("earliest", "RR of the most premature beat against its neighbours", "%",
      lambda m: least(_surprise(m))),
    F("earliest_alike", "RR of the most premature beat of the usual shape", "%",
      lambda m: least(m.earliness[(m.beats["likeness"] > 0.9) & (m.beats["confidence"] > 0.9)])),
    F("earliest_p", "likeness of the most premature beat's P wave", "",
      lambda m: median(m.p_likeness[_surprise(m) == least(_surprise(m))])),
    F("rebound", "largest lengthening from one clean RR to the next", "%",
      lambda m: most((m.change / m.rr)[m.clean & np.roll(m.clean, -1)])),
    F("drop", "largest shortening from one clean RR to the next", "%",
      lambda m: -least((m.change / m.rr)[m.clean & np.roll(m.clean, -1)])),
    F("change_outlier", "largest RR change against the typical one", "",
      lambda m: most(np.abs(m.change[m.clean])) / (median(np.abs(m.change)) + 4)),
    F("longest_clean", "longest clean RR against the median", "%",
      lambda m: most(m.rr[m.clean]) / m.usual_rr),
    F("change_low", "lower quartile of RR changes", "%",
      lambda m: quantile(np.abs(m.change), 0.25) / m.usual_rr),
    F("change_high", "ninth decile of RR changes", "%",
      lambda m: quantile(np.abs(m.change), 0.9) / m.usual_rr),
    F("rr_spread", "standard deviation of RR against its mean", "%",
      lambda m: std(m.rr) / mean(m.rr)),
    F("rr_range", "range of RR", "ms", lambda m: most(m.rr) - least(m.rr)),
    F("sinus_spread", "RR spread away from ectopic beats", "%",
      lambda m: std(m.rr[~m.ectopic & ~np.roll(m.ectopic, 1)]) / m.usual_rr),
    F("rr_entropy", "unpredictability of RR", "",
      lambda m: sample_entropy(m.rr[1:], 1, 0.04 * m.usual_rr)),
    F("rr_lag1", "correlation of each RR with the next", "",
      lambda m: _serial_correlation(m.rr, 1)),
    F("rr_lag2", "correlation of each RR with the next but one", "",
      lambda m: _serial_correlation(m.rr, 2)),
    F("slowest", "slowest rate over four beats", "a minute", lambda m: least(_smoothed_rate(m))),
    F("fastest", "fastest rate over four beats", "a minute", lambda m: most(_smoothed_rate(m))),
    F("p_evidence", "mean P wave evidence", "%", lambda m: mean(m.beats["p_score"])),
    F("p_evidence_low", "P wave evidence in the weakest quarter of beats", "%",
      lambda m: quantile(m.beats["p_score"], 0.25)),
    F("p_likeness_low", "P wave likeness in the weakest quarter of beats", "",
      lambda m: quantile(m.p_likeness, 0.25)),
    F("p_usual", "size of the median beat's P region against the QRS", "%",
      lambda m: np.ptp(m.usual_waveform[BEFORE - 26 : BEFORE - 7])),
    F("atrial_scatter", "beat-to-beat scatter before the QRS", "%",
      lambda m: median(np.abs(np.diff(m.waveforms - m.usual_waveform)[:, 12:30]).mean(axis=1))),
    F("qrs_likeness", "likeness of the QRS complexes", "", lambda m: median(m.beats["likeness"])),
    F("qrs_likeness_low", "QRS likeness in the weakest quarter of beats", "",
      lambda m: quantile(m.beats["likeness"], 0.25)),
    F("size_spread", "variation in QRS size", "%", lambda m: mad(m.beats["size"])),
    F("usual_v", "how ventricular the usual beat looks", "%",
      lambda m: median(m.beats["ventricular_map"])),
    F("qrs_slope", "steepest QRS slope against its height", "",
      lambda m: np.abs(np.diff(m.usual_waveform)).max()),
    *(
        F(f"wave{wave + 1}_height", f"height of QRS wave {wave + 1} against the whole", "%",
          lambda m, wave=wave: _wave(m, "wave_mv", wave) / m.scale)  # type: ignore[misc]
        for wave in range(3)
    ),
    *(
        F(f"wave{wave + 1}_ms", f"duration of QRS wave {wave + 1}", "ms",
          lambda m, wave=wave: _wave(m, "wave_duration", wave) * MS)  # type: ignore[misc]
        for wave in range(3)
    ),
    F("beat_noise", "noise around the typical beat", "%", lambda m: median(m.beats["noise"])),
    F("peakedness", "peakedness of the signal", "", lambda m: moment(m.lead, 4)),
    F("spread", "spread of the signal against the QRS", "%", lambda m: m.lead.std()),
    F("largest", "largest deflection against the QRS", "", lambda m: np.abs(m.lead).max()),
)
# fmt: on

TEIJEIRO = computed("teijeiro", TABLE_1, Measures)
TEIJEIRO_WIDER = computed("teijeiro-wider", WIDER, Measures)
RHYTHM_DETAIL = computed("rhythm-detail", FURTHER, Measures)
