"""The criteria that rest on the shape of the usual beat in particular leads."""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from ecgdx.diagnosis import ABNORMAL, CRITICAL, NORMAL
from ecgdx.features.criteria import cornell_mv, sokolow_lyon_mv
from ecgdx.findings.facts import UNSEEN, Facts, Seen, above, below, listed, signed
from ecgdx.leads import STANDARD

Criterion = Callable[[Facts], Seen]

SURE = 0.9  # of a criterion that counts leads

_ROW = {name: row for row, name in enumerate(STANDARD)}
_CHEST = STANDARD[6:]
# Neighbours in each list are contiguous leads.
_CONTIGUOUS = (_CHEST, ("aVL", "I"), ("II", "aVF", "III", "II"))
_TERRITORY = {
    "inferior": ("II", "III", "aVF"),
    "anterior": ("V1", "V2", "V3", "V4"),
    "lateral": ("I", "aVL", "V5", "V6"),
}
_UPRIGHT_T = ("I", "II", "aVL", "aVF", "V2", "V3", "V4", "V5", "V6")


def in_millivolts(criterion: Criterion) -> Criterion:
    return lambda f: criterion(f) if f.calibrated else Seen(0.0, "the gain is unknown")


def at(values: np.ndarray, *leads: str) -> np.ndarray:
    return values[[_ROW[lead] for lead in leads]]


def contiguous(f: Facts, passes: np.ndarray, among: Iterable[str] = STANDARD) -> tuple[str, ...]:
    """The trusted leads that pass, each beside another that does."""
    trusted = f.leads | set(STANDARD[:6] if {"I", "II"} <= f.leads else ())
    good = {lead for lead in among if lead in trusted and passes[_ROW[lead]]}
    pairs = (pair for group in _CONTIGUOUS for pair in pairwise(group))
    found = {lead for pair in pairs if good.issuperset(pair) for lead in pair}
    return tuple(lead for lead in STANDARD if lead in found)


def _qrs(f: Facts) -> float:
    return f.measured.qrs_ms or f.waves.qrs_ms


def _axis(f: Facts) -> float:
    return np.nan if f.measured.qrs_axis_deg is None else f.measured.qrs_axis_deg


def pre_excitation(f: Facts) -> Seen:
    pr, slur = f.measured.pr_ms, f.waves.slur_ms
    short = "no PR segment" if pr is None else f"PR {pr:.0f} ms"
    sureness = min(below(pr or 0, 130, 6), above(slur, 35, 5), above(_qrs(f), 100, 5))
    reason = f"{short}; QRS {_qrs(f):.0f} ms, of which the first {slur:.0f} ms are slurred"
    return Seen(sureness, reason, ("I", "V4", "V5"), "QRS")


def _width(f: Facts, complete: bool) -> float:
    return (
        above(_qrs(f), 116, 4) if complete else min(below(_qrs(f), 124, 4), above(_qrs(f), 85, 4))
    )


def left_bundle(*, complete: bool) -> Criterion:
    def criterion(f: Facts) -> Seen:
        w = f.waves
        lateral = ("I", "aVL", "V5", "V6") if "I" in f.leads else ("V5", "V6")
        broad = max(lateral, key=lambda n: np.nan_to_num(w.r_ms[_ROW[n]]))
        r_ms, negative = w.r_ms[_ROW[broad]], w.depth[6] > w.r[6]
        v1 = "QS" if w.qs[6] else "rS" if negative else "no deep S"
        reason = f"QRS {_qrs(f):.0f} ms; {v1} in V1; an R wave of {r_ms:.0f} ms in {broad}"
        sureness = min(_width(f, complete), above(r_ms, 55, 5)) * negative
        return Seen(sureness, reason, ("V1", broad), "QRS")

    return criterion


def right_bundle(*, complete: bool) -> Criterion:
    def criterion(f: Facts) -> Seen:
        w = f.waves
        ending = w.beat.fine_qrs[6, -20:]
        late = ending.max() / (np.ptp(w.beat.fine_qrs[6]) + 1e-9)
        v1 = "rSR'" if w.second_r[6] > 0 else "a late R wave" if late > 0.1 else "no late R wave"
        s_ms = np.nan_to_num(at(w.s_ms, "I", "V6")) * ["I" in f.leads, 1]
        lead = "I" if s_ms[0] > s_ms[1] else "V6"
        wide_s = f"; an S wave of {s_ms.max():.0f} ms in {lead}" if s_ms.max() >= 20 else ""
        sureness = min(_width(f, complete), max(above(late, 0.1, 0.03), w.second_r[6] > 0))
        leads = ("V1", lead) if wide_s else ("V1",)
        return Seen(sureness, f"QRS {_qrs(f):.0f} ms; {v1} in V1{wide_s}", leads, "QRS")

    return criterion


def axis_between(low: float, high: float, *leads: str) -> Criterion:
    def criterion(f: Facts) -> Seen:
        turned = (_axis(f) - low + 20) % 360 + low - 20
        sureness = min(above(turned, low, 3), below(turned, high, 3))
        return Seen(sureness, f"QRS axis {signed(_axis(f))}°", leads, "QRS")

    return criterion


def fascicle(low: float, high: float, *negative: str) -> Criterion:
    def criterion(f: Facts) -> Seen:
        axis, w = axis_between(low, high)(f), f.waves
        shaped = [n for n in negative if w.s[_ROW[n]] > w.first_r[_ROW[n]] > 0]
        reason = axis.reason + (f"; rS in {listed(shaped)}" if shaped else "")
        return Seen(axis.sureness, reason, negative, "QRS")

    return criterion


@in_millivolts
def left_ventricular_voltage(f: Facts) -> Seen:
    w, female = f.waves, f.subject.record.sex == "female"
    tallest = "V5" if w.r[10] >= w.r[11] else "V6"
    criteria = [
        (sokolow_lyon_mv(w), 3.5, f"S in V1 + R in {tallest}", ("V1", tallest)),
        (cornell_mv(w), 2.0 if female else 2.8, "R in aVL + S in V3", ("aVL", "V3")),
        (float(w.r[4]), 1.1, "R in aVL", ("aVL",)),
    ]
    criteria.sort(key=lambda criterion: -criterion[0] / criterion[1])
    shown = [each for each in criteria if round(each[0], 1) >= each[1]] or criteria[:1]
    return Seen(
        above(round(criteria[0][0], 1) / criteria[0][1], 1, 0.04),
        "; ".join(f"{what} = {mv:.1f} mV (limit {limit:.1f})" for mv, limit, what, _ in shown),
        tuple(lead for *_, leads in shown for lead in leads),
        "QRS",
    )


@in_millivolts
def right_ventricular_voltage(f: Facts) -> Seen:
    r, s = f.waves.r[6], f.waves.depth[6]
    reason = f"R {r:.1f} mV and S {s:.1f} mV in V1; {axis_between(90, 180)(f).reason}"
    return Seen(min(above(r, 0.5, 0.05), above(r, s, 0.05)), reason, ("V1",), "QRS")


@in_millivolts
def left_atrium(f: Facts) -> Seen:
    beats = f.analysis.beats
    p_ms = 10 * float(np.median(np.nan_to_num(beats["p_offset"] - beats["p_onset"])))
    terminal = f.waves.p_terminal_mv_ms
    reason = f"a P wave of {p_ms:.0f} ms, whose negative end in V1 is {terminal:.1f} mV·ms"
    return Seen(max(above(p_ms, 120, 5), above(terminal, 4, 0.5)), reason, ("II", "V1"), "P")


@in_millivolts
def right_atrium(f: Facts) -> Seen:
    height = f.waves.p_top[1]
    reason = f"a P wave of {height:.2f} mV in II (limit 0.25)"
    return Seen(above(height, 0.245, 0.02), reason, ("II",), "P")


@in_millivolts
def low_voltage(f: Facts) -> Seen:
    largest = f.waves.beat.span[:6].max()
    reason = f"the largest QRS in the limb leads is {largest:.2f} mV (limit 0.5)"
    return Seen(below(largest, 0.5, 0.02), reason, STANDARD[:6], "QRS")


def q_waves(*territories: str) -> Criterion:
    """At least 30 ms wide and 0.1 mV deep, or 20 ms in V2 and V3. Else, R waves that are lost."""
    among = [lead for territory in territories for lead in _TERRITORY[territory]]

    @in_millivolts
    def criterion(f: Facts) -> Seen:
        w = f.waves
        deep = ((w.q_ms >= 30) & (w.q >= 0.1)) | w.qs
        deep[7:9] |= w.q_ms[7:9] > 20
        if leads := contiguous(f, deep, among):
            qs = [lead for lead in leads if w.qs[_ROW[lead]]]
            parts = [f"QS complexes in {listed(qs)}"] if qs else []
            if rest := [lead for lead in leads if lead not in qs]:
                parts.append(f"Q waves of up to {at(w.q_ms, *rest).max():.0f} ms in {listed(rest)}")
            return Seen(SURE, "; ".join(parts), leads, "QRS")
        if "anterior" in territories and (lost := r_progression(f)).met:
            return lost
        widest = max(among, key=lambda lead: np.nan_to_num(w.q_ms[_ROW[lead]]))
        width, depth = w.q_ms[_ROW[widest]], w.q[_ROW[widest]]
        if not width >= 15:
            r_waves = f"; {r_progression(f).reason}" if "anterior" in territories else ""
            reason = f"no Q wave in {listed(among)}{r_waves.replace(' only', '')}"
            return Seen(0.0, reason, tuple(among), "QRS")
        reason = f"the widest Q wave is {width:.0f} ms and {depth:.2f} mV, in {widest}"
        reason += ", but the leads beside it have none that counts" * bool(deep[_ROW[widest]])
        return Seen(0.0, reason, (widest,), "QRS")

    return criterion


@in_millivolts
def tall_right_r(f: Facts) -> Seen:
    w = f.waves
    reason = f"an R wave of {w.r_ms[7]:.0f} ms and {w.r[7]:.1f} mV in V2, with S {w.s[7]:.1f} mV"
    return Seen(
        min(above(w.r_ms[7], 40, 4), above(w.r[7], w.s[7], 0.05)), reason, ("V1", "V2"), "QRS"
    )


@in_millivolts
def r_progression(f: Facts) -> Seen:
    v2, v3 = at(f.waves.first_r, "V2", "V3")
    reason = f"R waves of only {v2:.2f} mV in V2 and {v3:.2f} mV in V3"
    return Seen(min(below(v2, 0.3, 0.03), below(v3, 0.3, 0.03)), reason, ("V2", "V3"), "QRS")


@in_millivolts
def st_depression(f: Facts) -> Seen:
    st = f.waves.st
    if leads := contiguous(f, (st <= -0.05) & (f.waves.j <= -0.03)):
        depth = -at(st, *leads).min()
        reason = f"ST depressed by up to {depth:.2f} mV in {listed(leads)}"
        return Seen(SURE, reason, leads, "ST", severity=ABNORMAL if depth >= 0.1 else NORMAL)
    lowest = min(_UPRIGHT_T, key=lambda lead: st[_ROW[lead]])
    level = signed(st[_ROW[lowest]], "+.2f")
    return Seen(0.0, f"the lowest ST segment is at {level} mV, in {lowest}", (lowest,), "ST")


@in_millivolts
def t_inversion(f: Facts) -> Seen:
    w = f.waves
    inverted = (w.t_bottom <= -0.1) & (-w.t_bottom > w.t_top)
    if leads := contiguous(f, inverted, (*_UPRIGHT_T, "III")):
        reason = (
            f"T waves inverted by up to {-at(w.t_bottom, *leads).min():.2f} mV in {listed(leads)}"
        )
        return Seen(SURE, reason, leads, "T")
    return UNSEEN


@in_millivolts
def flat_t(f: Facts) -> Seen:
    if (inverted := t_inversion(f)).met:
        return inverted
    w = f.waves
    low = (w.t_top < np.maximum(0.1, 0.1 * w.r)) | (w.t_bottom < -0.05)
    if leads := contiguous(f, low, _UPRIGHT_T):
        height = max(0.0, at(w.t_top, *leads).max())
        return Seen(SURE, f"T waves of at most {height:.2f} mV in {listed(leads)}", leads, "T")
    lowest = min(("I", "II", "V4", "V5", "V6"), key=lambda lead: w.t_top[_ROW[lead]])
    reason = f"the lowest T wave is {w.t_top[_ROW[lowest]]:.2f} mV, in {lowest}"
    return Seen(0.0, reason, (lowest,), "T")


def st_or_t(f: Facts) -> Seen:
    found = [seen for seen in (st_depression(f), t_inversion(f)) if seen.met] or [flat_t(f)]
    leads = tuple(dict.fromkeys(lead for seen in found for lead in seen.leads))
    wave = found[0].wave if len(found) == 1 else "ST-T"
    text = "ST-T changes of ischaemia or ventricular strain" * (f.chance("LVH") >= 0.5)
    return Seen(found[0].sureness, "; ".join(seen.reason for seen in found), leads, wave, text)


def _qt(f: Facts) -> tuple[float, str]:
    """Less the time by which a wide QRS lengthens it."""
    m = f.measured
    if m.qtc_fridericia_ms is None or m.qt_ms is None:
        return np.nan, "the QT interval cannot be measured"
    excess = max(0.0, (m.qrs_ms or 0) - 110)
    reason = f"QT {m.qt_ms:.0f} ms; QTc {m.qtc_fridericia_ms:.0f} ms by Fridericia's formula"
    less = f", or {m.qtc_fridericia_ms - excess:.0f} ms without the wide QRS" if excess > 5 else ""
    return m.qtc_fridericia_ms - excess, reason + less


def long_qt(f: Facts) -> Seen:
    qtc, reason = _qt(f)
    limit = 450 if f.subject.record.sex == "male" else 460
    believed = f.chance("LNGQT") >= 0.2
    extreme = qtc >= (500 if believed else 550)
    severity = CRITICAL if extreme else ABNORMAL if qtc >= 480 else NORMAL
    return Seen(above(qtc, limit, 10), reason, ("II",), "QT", severity=severity)


def short_qt(f: Facts) -> Seen:
    qtc, reason = _qt(f)
    sureness = min(below(qtc, 330, 5), below(f.measured.heart_rate_bpm, 100, 2))
    return Seen(sureness, reason, ("II",), "QT", severity=CRITICAL if qtc <= 300 else NORMAL)
