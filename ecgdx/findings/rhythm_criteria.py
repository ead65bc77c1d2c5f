"""The criteria that one lead can show: the rhythm, ectopic beats and AV conduction."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ecgdx.diagnosis import ABNORMAL, BORDERLINE, CRITICAL, NORMAL
from ecgdx.findings.facts import UNSEEN, Facts, Seen, above, below, counted, signed
from ecgdx.findings.summary import clock
from ecgdx.interpretation import patterns
from ecgdx.interpretation.episodes import Episode
from ecgdx.labels import CODE
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import median, runs, sigmoid

Criterion = Callable[[Facts], Seen]

_RECOGNISED = 0.9  # about the share of the interpretation's episodes that are real
_IRREGULAR = 0.08  # the typical change of RR, as a share of it
_ASYSTOLE_S, _PAUSE_S = 4.0, 2.0
_SUSTAINED_S = 30
_WITH_P_WAVES = 0.5
_ABRUPT = 1.1  # times the rate around a run
_SLOWEST_PACED = 40  # a minute; an escape rhythm is as wide, and slower


def _rate(f: Facts) -> str:
    rate = f.measured.heart_rate_bpm
    return "" if rate is None else f", {rate:.0f} a minute"


def _episodes(f: Facts, *names: str) -> list[Episode]:
    dangerous = names[0] in (*patterns.VENTRICULAR_RHYTHMS, patterns.ASYSTOLE)
    return [e for e in (f.dangers if dangerous else f.analysis).episodes if e.name in names]


def _seconds(episodes: list[Episode]) -> float:
    return sum(episode.end - episode.start for episode in episodes) / RATE


def _share(f: Facts, *names: str) -> float:
    return float(_seconds(_episodes(f, *names)) / f.recorded_s)


def _longest(f: Facts, episodes: list[Episode]) -> str:
    longest = max(episodes, key=lambda episode: episode.end - episode.start)
    rate = "" if np.isnan(longest.rate_bpm) else f" at {longest.rate_bpm:.0f} a minute"
    start = clock(longest.start / RATE) if f.timeline else f"{longest.start / RATE:.0f} s"
    which = f"{len(episodes)} episodes, the longest " if len(episodes) > 1 else ""
    return f"{which}{_seconds([longest]):.1f} s{rate}, from {start}"


def ventricular(name: str, *, underlying: bool) -> Criterion:
    """In one strip, the ventricular rhythms count together, under the name of the longest."""

    def criterion(f: Facts) -> Seen:
        if not f.dangers.episodes:
            return UNSEEN
        names = (name,) if f.timeline and not underlying else patterns.VENTRICULAR_RHYTHMS
        seconds = {each: _seconds(_episodes(f, each)) for each in names}
        if not seconds[name] or name != max(seconds, key=seconds.__getitem__):
            return UNSEEN
        if underlying != (f.dangers.ventricular_share > 0.5):
            return UNSEEN
        shape = "chaotic waves" if name == patterns.VENTRICULAR_FIBRILLATION else "wide complexes"
        reason = f"{shape} without P waves: {_longest(f, _episodes(f, *names))}"
        if f.dangers.lasting_ventricular:
            return Seen(_RECOGNISED, reason, severity=CRITICAL)
        return Seen(_RECOGNISED, reason, text=f"non-sustained {name}")

    return criterion


def standstill(f: Facts) -> Seen:
    found = _episodes(f, patterns.ASYSTOLE)
    longest_s = max((_seconds([episode]) for episode in found), default=0)
    if longest_s < _ASYSTOLE_S:
        return UNSEEN
    text = f"asystole for {longest_s:.0f} s"
    return Seen(_RECOGNISED, f"no QRS complex: {_longest(f, found)}", text=text)


def mostly(name: str, criterion: Criterion) -> Criterion:
    return lambda f: criterion(f) if _share(f, name) > 0.5 else UNSEEN


def episodes_of(name: str, what: str) -> Criterion:
    def criterion(f: Facts) -> Seen:
        if not (found := _episodes(f, name)):
            return Seen(0.0, f.timing)
        return Seen(_RECOGNISED, f"{what}: {_longest(f, found)}")

    return criterion


def paced(f: Facts) -> Seen:
    """The band that is analysed leaves little of a pacing spike, so there is no criterion."""
    qrs = "" if f.measured.qrs_ms is None else f"; QRS {f.measured.qrs_ms:.0f} ms"
    return Seen(
        above(f.measured.heart_rate_bpm, _SLOWEST_PACED, 1),
        f"the model knows the shape of paced beats; {f.timing}{qrs}",
    )


def _atrial_chances(f: Facts) -> tuple[float, float]:
    """Fibrillation and flutter are one doubt, which the likelier takes whole."""
    if f.timeline:
        fibrillation = f.chance("A", CODE["AF"]) * (f.timeline.af_burden > 0.5)
        flutter = f.chance("AFLT") * (f.p_share < _WITH_P_WAVES or len(f.leads) > 2)
    elif "A" in f.opinion:
        return max(0.5, f.opinion["A"]) * ("A" in f.labels), 0.0
    else:
        fibrillation, flutter = f.chance("AFIB"), f.chance("AFLT", CODE["AFL"])
    both = min(1.0, fibrillation + flutter)
    return (both, 0.0) if fibrillation >= flutter else (0.0, both)


def fibrillation(f: Facts) -> Seen:
    reason = f.timing
    if f.timeline:
        reason = f"for {f.timeline.af_burden:.0%} of the readable time; {reason}"
    elif f.irregularity < _IRREGULAR / 2:
        reason = f"the model sees fibrillatory waves, though the RR is nearly regular: {reason}"
    else:
        reason = f"irregular, by {f.irregularity:.0%} from one RR to the next; {reason}"
    return Seen(_atrial_chances(f)[0], reason, text=f"atrial fibrillation{_rate(f)}")


def flutter(f: Facts) -> Seen:
    reason = f"the model sees flutter waves; {f.timing.partition(';')[0]}"
    return Seen(_atrial_chances(f)[1], reason, text=f"atrial flutter{_rate(f)}")


def paroxysmal_fibrillation(f: Facts) -> Seen:
    if not f.timeline or not (found := _episodes(f, patterns.FIBRILLATION)):
        return UNSEEN
    if max(_seconds([each]) for each in found) < _SUSTAINED_S and not f.chance("A", CODE["AF"]):
        return UNSEEN
    reason = f"{f.timeline.af_burden:.1%} of the readable time: {_longest(f, found)}"
    return Seen(_RECOGNISED, reason)


def _sinus(f: Facts) -> float:
    """P waves are found, or the model is sure of them where they are too small to delineate."""
    sinus: tuple[str, ...] = ("SR", "SBRAD", "STACH", "SARRH")
    if "SR" not in f.opinion:
        sinus = tuple(CODE[name] for name in ("NSR", "SB", "STach", "SA"))
    by_model = min(1.0, sum(f.opinion.get(name, 0.0) for name in (*sinus, "N")))
    return max(by_model, above(f.p_share, _WITH_P_WAVES, 0.1)) * (len(f.rr_ms) > 1)


def _sinus_rate(f: Facts) -> float:
    """Without the pauses. Where P waves are blocked, the ventricles do not tell it."""
    if _share(f, patterns.SECOND_DEGREE_BLOCK) > 0.3 or len(f.rr_ms) == 0:
        return np.nan
    rate, stated = (
        60000 / f.rr_ms[f.rr_ms < 2.5 * median(f.rr_ms)].mean(),
        f.measured.heart_rate_bpm,
    )
    return round(stated if stated and abs(stated - rate) < 1 else rate)  # one reading, one rate


def _sinus_reason(f: Facts) -> str:
    hidden = "; the model takes it for sinus, with P waves that are small or hidden"
    return f.timing + hidden * bool(f.p_share < _WITH_P_WAVES)


def sinus_bradycardia(f: Facts) -> Seen:
    rate = _sinus_rate(f)
    return Seen(
        _sinus(f) * (rate < 60), _sinus_reason(f), text=f"sinus bradycardia, {rate} a minute"
    )


def sinus_tachycardia(f: Facts) -> Seen:
    rate = _sinus_rate(f)
    return Seen(
        _sinus(f) * (rate > 100), _sinus_reason(f), text=f"sinus tachycardia, {rate} a minute"
    )


def sinus_arrhythmia(f: Facts) -> Seen:
    ectopic = f.analysis.ventricular | f.analysis.supraventricular
    if f.timeline or len(f.rr_ms) < 4 or ectopic.any() or len(f.analysis.blocked):
        return UNSEEN
    spread = np.ptp(np.quantile(f.rr_ms, [0.05, 0.95]))
    return Seen(min(_sinus(f), above(spread, 160, 15)), f.timing)


def sinus_rhythm(f: Facts) -> Seen:
    return Seen(_sinus(f), _sinus_reason(f))


def ectopic_atrial(f: Facts) -> Seen:
    axis = f.measured.p_axis_deg
    if axis is None or f.p_share < 0.8:
        return UNSEEN
    net = (f.waves.p_bottom + f.waves.p_top)[[1, 5]].max()
    sureness = min(below(axis, -30, 5), below(net, -0.04, 0.008))
    reason = f"P waves inverted in II and aVF, at an axis of {signed(axis)}°; {f.timing}"
    return Seen(sureness, reason, ("II", "aVF"), "P", f"ectopic atrial rhythm{_rate(f)}")


def supraventricular_tachycardia(f: Facts) -> Seen:
    fast = above(f.measured.heart_rate_bpm, 120, 4)
    sureness = min(fast, max(1 - _sinus(f), _share(f, patterns.SUPRAVENTRICULAR_TACHYCARDIA)))
    by_model = f.chance("supraventricular tachycardia")
    if by_model > max(0.15, 0.5 * f.chance("STACH", CODE["STach"])) and fast > 0.5:
        sureness = max(sureness, 0.5, by_model)
    # Without the model's word, a wide one must be taken for ventricular.
    if (f.measured.qrs_ms or 0) >= 120 and by_model < 0.5:
        return UNSEEN
    reason = f"{f.timing}; QRS {f.measured.qrs_ms or np.nan:.0f} ms"
    return Seen(sureness, reason, text=f"supraventricular tachycardia{_rate(f)}")


def supraventricular_runs(f: Facts) -> Seen:
    """In one strip, a run that is no faster than the rest is only more of the same rhythm."""
    found = _episodes(f, patterns.SUPRAVENTRICULAR_TACHYCARDIA)
    if found and not f.timeline and len(f.rr_ms) and _seconds(found) < f.recorded_s / 2:
        slowest = 60000 / np.quantile(f.rr_ms, 0.75)
        found = [episode for episode in found if not episode.rate_bpm < _ABRUPT * slowest]
    if not found:
        return UNSEEN
    return Seen(_RECOGNISED, f"fast, with an abrupt start: {_longest(f, found)}")


def wide_tachycardia(f: Facts) -> Seen:
    rate, qrs = f.measured.heart_rate_bpm, f.measured.qrs_ms
    sureness = min(above(rate, 120, 4), above(qrs, 120, 4), 1 - _sinus(f))
    reason = f"{f.timing}; QRS {qrs or np.nan:.0f} ms"
    return Seen(sureness, reason, text=f"wide-complex tachycardia{_rate(f)}")


def junctional(f: Facts) -> Seen:
    steady, narrow = below(f.irregularity, 0.04, 0.008), below(f.measured.qrs_ms, 120, 4)
    slow = below(f.measured.heart_rate_bpm, 70, 2)
    sureness = min(steady, narrow, slow, below(f.p_share, 0.2, 0.05))
    return Seen(sureness, f"regular and narrow: {f.timing}", text=f"junctional rhythm{_rate(f)}")


def undetermined(f: Facts) -> Seen:
    return Seen(max(0.5, 1 - _sinus(f)), f.timing, text=f"undetermined rhythm{_rate(f)}")


def premature_beats(kind: str) -> Criterion:
    def criterion(f: Facts) -> Seen:
        beats = f.analysis.beats
        chosen = getattr(f.analysis, kind) & (beats["noise"] < 0.5)
        for run in _episodes(f, *patterns.VENTRICULAR_RHYTHMS):
            chosen &= (beats["time"] < run.start) | (beats["time"] > run.end + 5)
        if not chosen.any():
            return Seen(0.0, "no such beat stands out")
        count = int(chosen.sum())
        if f.timeline and not f.dangers.lasting_ventricular:  # as the Holter summary has it
            count = getattr(f.timeline, f"{kind}_beats")
        share, text = count / len(beats), counted(count, f"{kind} premature beat")
        surest = np.where(chosen, beats["ectopic_odds"] - 8 * beats["noise"], -np.inf).argmax()
        parts = [f"{count:,} of {len(beats):,} beats" + (f" ({share:.1%})" if f.timeline else "")]
        if surest and beats["linked"][surest] and not f.timeline:
            rr, usual = np.diff(beats["time"])[surest - 1] * 1000 / RATE, median(f.rr_ms)
            parts.append(f"one comes after {rr:.0f} ms, where the usual RR is {usual:.0f} ms")
        if kind == "ventricular":
            width = median((beats["qrs_offset"] - beats["qrs_onset"])[chosen]) * 1000 / RATE
            parts.append(f"QRS {width:.0f} ms, and unlike the usual one")
        if pairs := int((np.diff(runs(chosen)) == 2).sum()):
            parts.append(counted(pairs, "pair"))
        grouped = Counter(patterns.NAMES[rhythm] for rhythm in beats["rhythm"][chosen])
        for pattern in ("bigeminy", "trigeminy"):
            text += f" in {pattern}" * bool(grouped[pattern] > chosen.sum() / 2)
        frequent = share >= 0.1 and count >= 3
        rare = f.timeline is not None and share < 0.01
        return Seen(
            max(0.5, float(sigmoid(beats["ectopic_odds"][surest]))) * (count > 0),
            "; ".join(parts),
            text=text,
            severity=ABNORMAL if frequent else NORMAL if rare else BORDERLINE,
        )

    return criterion


def pause(f: Facts) -> Seen:
    if f.timeline:
        seconds = f.timeline.longest_pause_s or 0
        reason = f"the longest is {seconds:.1f} s, at {clock(f.timeline.longest_pause_at_s or 0)}"
        return Seen(
            above(seconds, 2.5, 0.05), reason, severity=ABNORMAL if seconds >= 3 else NORMAL
        )
    still = [_seconds([episode]) for episode in _episodes(f, patterns.ASYSTOLE)]
    dropped = [_seconds([episode]) for episode in _episodes(f, "block")]
    if not still and not dropped:
        return UNSEEN
    seconds = max(still or [min(max(dropped), f.rr_ms.max(initial=0) / 1000)])
    if seconds < min(_PAUSE_S, 1.6 * median(f.rr_ms) / 1000):
        return UNSEEN
    return Seen(
        _RECOGNISED,
        f"{seconds:.1f} s without a beat, where the usual RR is {median(f.rr_ms):.0f} ms",
        text=f"a pause of {seconds:.1f} s",
        severity=ABNORMAL if seconds >= _PAUSE_S else NORMAL,
    )


def long_pr(f: Facts) -> Seen:
    pr = f.measured.pr_ms
    if pr is None:
        return Seen(0.0, "the PR interval cannot be measured")
    severity = ABNORMAL if pr >= 240 else NORMAL
    return Seen(above(pr, 200.5, 6), f"PR {pr:.0f} ms, against a limit of 200", severity=severity)


def short_pr(f: Facts) -> Seen:
    pr = f.measured.pr_ms or np.nan
    sureness = min(below(pr, 110, 4), above(f.p_share, 0.8, 0.03))
    return Seen(sureness, f"PR {pr:.0f} ms, where 120 is the least that is usual")


def wide_qrs(f: Facts) -> Seen:
    qrs = f.measured.qrs_ms or np.nan
    reason = f"QRS {qrs:.0f} ms, against a limit of 110"
    return Seen(above(qrs, 110.5, 2), reason, severity=ABNORMAL if qrs >= 120 else NORMAL)


def unexplained(f: Facts) -> Seen:
    """For a single-lead "other" that no criterion accounts for."""
    sureness = max(0.5, f.opinion["O"]) if "O" in f.labels else 0.0
    return Seen(sureness, "the model finds the rhythm not normal, but no criterion is met")
