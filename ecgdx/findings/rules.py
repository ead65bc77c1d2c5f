"""The reading's rules, in the order in which a cardiologist reports.

A finding needs the model's probability to reach `if_met` where its criterion is met, and `unmet`
where it is not. Where the model has not learned it, a criterion that may stand `alone` decides.
Such a one also overrules the model when it is beyond doubt.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ecgdx.diagnosis import ABNORMAL, BORDERLINE, CRITICAL, NORMAL
from ecgdx.findings import rhythm_criteria as r
from ecgdx.findings import st_elevation as st
from ecgdx.findings import wave_criteria as w
from ecgdx.findings.facts import Facts, Seen
from ecgdx.interpretation import patterns
from ecgdx.labels import CODE
from ecgdx.leads import INDEPENDENT

NEVER = 2.0

# Sources
AHA = "AHA/ACCF/HRS, standardization and interpretation of the ECG, parts III to V (2009)"
BRADY = "ACC/AHA/HRS guideline on bradycardia and conduction delay (2018)"
AF = "ESC guidelines on atrial fibrillation (2020)"
SVT = "ESC guidelines on supraventricular tachycardia (2019)"
VA = "AHA/ACC/HRS guideline on ventricular arrhythmias (2017)"
MI = "Fourth Universal Definition of Myocardial Infarction (2018)"
SCP = "SCP-ECG's statements, as PTB-XL's cardiologists use them"

LIMBS, ALL = frozenset({"I", "II"}), frozenset(INDEPENDENT)
BUNDLES = frozenset({"V1", "V6"})


@dataclass(frozen=True)
class Rule:
    """`evidence` names the model's outputs for the finding, the best first.

    A finding `hides` those that repeat it or cannot be judged behind it, by name or by `kind`.
    """

    name: str
    kind: str
    severity: str
    criterion: Callable[[Facts], Seen]
    source: str
    evidence: tuple[str, ...] = ()
    if_met: float = 0.0
    unmet: float = NEVER
    alone: bool = False
    needs: frozenset[str] = frozenset()
    hides: tuple[str, ...] = ()


RHYTHM, EPISODE, ECTOPY, AV, BUNDLE = "rhythm", "episode", "ectopy", "AV conduction", "bundle"
AXIS, ATRIA, VENTRICLES, INFARCT, ST_T, QT = "axis", "atria", "ventricles", "infarct", "ST-T", "QT"
REST = "rest"

_SHAPES = (BUNDLE, AXIS, ATRIA, VENTRICLES, INFARCT, ST_T, QT)
_S_BEATS, _V_BEATS = "supraventricular premature beats", "ventricular premature beats"
_SVT, _SVT_RUNS = patterns.SUPRAVENTRICULAR_TACHYCARDIA, "runs of supraventricular tachycardia"
_NO_SINUS_P = (AV, ATRIA, _S_BEATS, _SVT_RUNS, "paroxysmal atrial fibrillation", "pre-excitation")
_FROM_THE_VENTRICLES = (*_SHAPES, AV, ECTOPY, "pause")
_COMPLETE_BLOCK = r.episodes_of(patterns.COMPLETE_BLOCK, "P waves and QRS complexes keep apart")
_IDIOVENTRICULAR = r.episodes_of(patterns.IDIOVENTRICULAR, "slow, wide complexes")
_WIDE, _UNSPECIFIED = "intraventricular conduction delay", "unspecified abnormality"
_LVH, _ISCHAEMIA = "left ventricular hypertrophy", "ST-T changes that suggest ischaemia"
_MILD_ELEVATION = "nonspecific ST elevation"
_LESSER_ST_T = ("ST depression", "T wave inversion", "nonspecific T wave changes")
_LESSER_INFARCT = ("abnormal Q waves", "poor R wave progression")
_WITHIN = dict.fromkeys(("inferolateral", "anterolateral"), ("lateral infarct",))

# A rate a minute below or above which any rhythm is at least this severe.
# Carts' lists of critical values differ; these are in their middle.
RATE_LIMITS = ((35, 150, CRITICAL), (40, 120, ABNORMAL), (50, 100, BORDERLINE))

# fmt: off
# The first that holds is the underlying rhythm.
RHYTHMS = (
    *(
        Rule(name, RHYTHM, CRITICAL, r.ventricular(name, underlying=True), VA, alone=True,
             hides=_FROM_THE_VENTRICLES)
        for name in patterns.VENTRICULAR_RHYTHMS
    ),
    Rule("asystole", RHYTHM, CRITICAL, r.mostly(patterns.ASYSTOLE, r.standstill), BRADY,
         alone=True, hides=("pause",)),
    Rule("paced rhythm", RHYTHM, ABNORMAL, r.paced, SCP, ("PACE",), 0.5,
         hides=(*_SHAPES, *_NO_SINUS_P, patterns.IDIOVENTRICULAR)),
    Rule(patterns.COMPLETE_BLOCK, RHYTHM, CRITICAL,
         r.mostly(patterns.COMPLETE_BLOCK, _COMPLETE_BLOCK), BRADY, alone=True,
         hides=(AV, _S_BEATS, "pause", patterns.IDIOVENTRICULAR)),
    Rule("atrial fibrillation", RHYTHM, ABNORMAL, r.fibrillation, AF, alone=True,
         hides=_NO_SINUS_P[:-1]),
    Rule("atrial flutter", RHYTHM, ABNORMAL, r.flutter, SVT, alone=True, hides=(*_NO_SINUS_P, QT)),
    Rule(_SVT, RHYTHM, ABNORMAL, r.supraventricular_tachycardia, SVT, alone=True,
         hides=(*_NO_SINUS_P, QT)),
    Rule("wide-complex tachycardia", RHYTHM, CRITICAL, r.wide_tachycardia, SVT, alone=True,
         hides=_FROM_THE_VENTRICLES),
    Rule(patterns.IDIOVENTRICULAR, RHYTHM, ABNORMAL,
         r.mostly(patterns.IDIOVENTRICULAR, _IDIOVENTRICULAR), VA, alone=True,
         hides=_FROM_THE_VENTRICLES),
    Rule("ectopic atrial rhythm", RHYTHM, BORDERLINE, r.ectopic_atrial, SVT, alone=True,
         needs=LIMBS, hides=(ATRIA, "short PR interval")),
    Rule("sinus bradycardia", RHYTHM, NORMAL, r.sinus_bradycardia, BRADY, alone=True),
    Rule("sinus tachycardia", RHYTHM, BORDERLINE, r.sinus_tachycardia, SVT, alone=True),
    Rule("sinus arrhythmia", RHYTHM, NORMAL, r.sinus_arrhythmia, SCP, ("SARRH", CODE["SA"]), 0.3,
         alone=True),
    Rule("sinus rhythm", RHYTHM, NORMAL, r.sinus_rhythm, AHA, alone=True),
    Rule("junctional rhythm", RHYTHM, ABNORMAL, r.junctional, BRADY, alone=True, needs=LIMBS,
         hides=_NO_SINUS_P),
    Rule("undetermined rhythm", RHYTHM, BORDERLINE, r.undetermined, SCP, alone=True,
         hides=(ATRIA,)),
)

FINDINGS = (
    *(
        Rule(name, EPISODE, ABNORMAL, r.ventricular(name, underlying=False), VA, alone=True)
        for name in patterns.VENTRICULAR_RHYTHMS
    ),
    Rule("asystole", EPISODE, CRITICAL, r.standstill, BRADY, alone=True, hides=("pause",)),
    Rule("paroxysmal atrial fibrillation", EPISODE, ABNORMAL, r.paroxysmal_fibrillation, AF,
         alone=True),
    Rule(_SVT_RUNS, EPISODE, ABNORMAL, r.supraventricular_runs, SVT, alone=True),
    Rule(patterns.IDIOVENTRICULAR, EPISODE, ABNORMAL, _IDIOVENTRICULAR, VA, alone=True),

    Rule(_V_BEATS, ECTOPY, NORMAL, r.premature_beats("ventricular"), VA, ("PVC",), 0.15, 0.8, True),
    Rule(_S_BEATS, ECTOPY, NORMAL, r.premature_beats("supraventricular"), SVT, ("PAC",), 0.05, 0.7,
         True),
    Rule("pause", ECTOPY, BORDERLINE, r.pause, BRADY, alone=True),

    Rule(patterns.COMPLETE_BLOCK, AV, CRITICAL, _COMPLETE_BLOCK, BRADY, ("3AVB",), 0, 0.4, True,
         hides=(AV, _S_BEATS, "pause")),
    Rule(patterns.SECOND_DEGREE_BLOCK, AV, ABNORMAL,
         r.episodes_of(patterns.SECOND_DEGREE_BLOCK, "P waves that no QRS follows"), BRADY,
         ("2AVB",), 0, 0.2, True, hides=(AV, "pause")),
    Rule("pre-excitation", BUNDLE, ABNORMAL, w.pre_excitation, AHA, ("WPW",), 0.02, 0.07,
         needs=ALL, hides=(*_SHAPES, "short PR interval", "first-degree AV block")),
    Rule("first-degree AV block", AV, BORDERLINE, r.long_pr, BRADY, ("1AVB",), 0.2, 0.8, True),
    Rule("short PR interval", AV, BORDERLINE, r.short_pr, AHA, alone=True, needs=ALL),
    Rule("left bundle branch block", BUNDLE, ABNORMAL, w.left_bundle(complete=True), AHA,
         ("CLBBB",), 0.35, 0.6, needs=BUNDLES, hides=(BUNDLE, VENTRICLES, INFARCT, ST_T)),
    Rule("right bundle branch block", BUNDLE, ABNORMAL, w.right_bundle(complete=True), AHA,
         ("CRBBB",), 0.3, 0.6, needs=frozenset({"V1"}),
         hides=("incomplete right bundle branch block", "incomplete left bundle branch block",
                _WIDE, "poor R wave progression", "posterior infarct", "early repolarisation")),
    Rule("incomplete left bundle branch block", BUNDLE, ABNORMAL, w.left_bundle(complete=False),
         AHA, ("ILBBB",), 0.25, needs=BUNDLES,
         hides=("incomplete right bundle branch block", _WIDE)),
    Rule("incomplete right bundle branch block", BUNDLE, BORDERLINE, w.right_bundle(complete=False),
         AHA, ("IRBBB",), 0.35, 0.7, needs=frozenset({"V1"}), hides=(_WIDE,)),
    Rule("left anterior fascicular block", BUNDLE, ABNORMAL,
         w.fascicle(-100, -38, "II", "III", "aVF"), AHA, ("LAFB",), 0.4, needs=LIMBS,
         hides=(AXIS, "left posterior fascicular block", "poor R wave progression",
                "high QRS voltage")),
    Rule("left posterior fascicular block", BUNDLE, ABNORMAL, w.fascicle(88, 180, "I", "aVL"), AHA,
         ("LPFB",), 0.35, needs=LIMBS, hides=(AXIS,)),
    Rule(_WIDE, BUNDLE, BORDERLINE, r.wide_qrs, AHA, ("IVCD",), 0.25, alone=True),

    Rule("left axis deviation", AXIS, BORDERLINE, w.axis_between(-90, -30.5, "I", "II", "aVF"), AHA,
         alone=True, needs=LIMBS),
    Rule("right axis deviation", AXIS, BORDERLINE, w.axis_between(100, 180, "I", "aVF"), AHA,
         alone=True, needs=LIMBS, hides=(AXIS,)),
    Rule("extreme axis deviation", AXIS, BORDERLINE, w.axis_between(-180, -90.5, "I", "aVF"), AHA,
         alone=True, needs=LIMBS),

    Rule("left atrial enlargement", ATRIA, BORDERLINE, w.left_atrium, AHA, ("LAO/LAE",), 0.25, 0.5,
         needs=LIMBS | {"V1"}),
    Rule("right atrial enlargement", ATRIA, BORDERLINE, w.right_atrium, AHA, ("RAO/RAE",), 0.1, 0.4,
         needs=LIMBS),
    Rule(_LVH, VENTRICLES, ABNORMAL, w.left_ventricular_voltage, AHA, ("LVH",), 0.45, 0.65,
         needs=ALL, hides=("high QRS voltage", "low QRS voltage", "early repolarisation")),
    Rule("high QRS voltage", VENTRICLES, BORDERLINE, w.left_ventricular_voltage, AHA, ("LVH",), 0.1,
         alone=True, needs=ALL, hides=("low QRS voltage",)),
    Rule("right ventricular hypertrophy", VENTRICLES, ABNORMAL, w.right_ventricular_voltage, AHA,
         ("RVH",), 0.2, 0.45, needs=ALL),
    Rule("low QRS voltage", VENTRICLES, BORDERLINE, w.low_voltage, AHA, ("LVOLT",), 0.05,
         alone=True, needs=LIMBS),

    *(
        Rule(f"{territory} infarct", INFARCT, ABNORMAL, criterion, MI, (f"{territory} infarct",),
             0.15, 0.2, needs=ALL, hides=(*_LESSER_INFARCT, *_WITHIN.get(territory, ())))
        for territory, criterion in (
            ("inferior", w.q_waves("inferior")),
            ("inferolateral", w.q_waves("inferior", "lateral")),
            ("anteroseptal", w.q_waves("anterior")),
            ("anterior", w.q_waves("anterior")),
            ("anterolateral", w.q_waves("anterior", "lateral")),
            ("lateral", w.q_waves("lateral")),
            ("posterior", w.tall_right_r),
        )
    ),
    Rule("abnormal Q waves", INFARCT, ABNORMAL, w.q_waves("inferior", "anterior", "lateral"), MI,
         ("QWAVE",), 0.15, needs=ALL, hides=("poor R wave progression",)),
    Rule("poor R wave progression", INFARCT, BORDERLINE, w.r_progression, AHA, ("365413008",), 0.9,
         alone=True, needs=ALL),

    Rule("ST elevation", ST_T, CRITICAL, st.acute, MI, alone=True, needs=ALL - LIMBS,
         hides=(_MILD_ELEVATION, "early repolarisation", _ISCHAEMIA, "ST depression",
                "nonspecific T wave changes")),
    Rule("early repolarisation", ST_T, NORMAL, st.early_repolarisation, AHA, ("NORM",), 0.4,
         needs=ALL, hides=(_MILD_ELEVATION,)),
    Rule(_MILD_ELEVATION, ST_T, BORDERLINE, st.nonspecific, MI, alone=True, needs=ALL),
    Rule(_ISCHAEMIA, ST_T, ABNORMAL, w.st_or_t, MI, ("ischaemia",), 0.3, 0.5, needs=ALL,
         hides=_LESSER_ST_T),
    Rule("ST depression", ST_T, BORDERLINE, w.st_depression, MI, ("ST change", CODE["STD"]), 0.25,
         0.6, needs=ALL),
    Rule("T wave inversion", ST_T, ABNORMAL, w.t_inversion, MI, ("T change", CODE["TAb"]), 0.25,
         needs=ALL, hides=("nonspecific T wave changes",)),
    Rule("nonspecific T wave changes", ST_T, BORDERLINE, w.flat_t, SCP, ("T change", CODE["TAb"]),
         0.35, 0.6, needs=ALL),
    Rule("prolonged QT interval", QT, BORDERLINE, w.long_qt, AHA, ("LNGQT",), 0.08, alone=True,
         needs=LIMBS),
    Rule("short QT interval", QT, ABNORMAL, w.short_qt, AHA, alone=True, needs=LIMBS),
)
# fmt: on

# For a record that the model finds not normal, and for which nothing above says why.
UNSPECIFIED = Rule(_UNSPECIFIED, REST, BORDERLINE, r.unexplained, SCP, alone=True)
