"""The classes of both Challenges.

The 2020 codes and rewards are the organisers' (Perez Alday et al. 2020, BSD-2-Clause).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

RHYTHM_NAMES = {
    "N": "normal sinus rhythm",
    "A": "atrial fibrillation",
    "O": "other rhythm",
    "~": "too noisy to classify",
}
RHYTHMS = tuple(RHYTHM_NAMES)
NOISY = "~"


@dataclass(frozen=True)
class Finding:
    """`severity` is what mistaking it for sinus rhythm costs: see `reward_matrix`."""

    code: str
    abbreviation: str
    name: str
    severity: float = np.nan
    equivalent: str = ""


SCORED = (
    Finding("270492004", "IAVB", "first-degree AV block", 0.05),
    Finding("164889003", "AF", "atrial fibrillation", 0.25),
    Finding("164890007", "AFL", "atrial flutter", 0.25),
    Finding("426627000", "Brady", "bradycardia", 0.05),
    Finding("713427006", "RBBB", "right bundle branch block", 0.15, "59118001"),
    Finding("713426002", "IRBBB", "incomplete right bundle branch block", 0.05),
    Finding("445118002", "LAnFB", "left anterior fascicular block", 0.1),
    Finding("39732003", "LAD", "left axis deviation", 0.1),
    Finding("164909002", "LBBB", "left bundle branch block", 0.225),
    Finding("251146004", "LQRSV", "low QRS voltages", 0.175),
    Finding("698252002", "NSIVCB", "nonspecific intraventricular conduction disorder", 0.1),
    Finding("10370003", "PR", "pacing rhythm", 0.125),
    Finding("284470004", "PAC", "premature atrial contraction", 0.0875, "63593006"),
    Finding("427172004", "PVC", "premature ventricular contractions", 0.125, "17338001"),
    Finding("164947007", "LPR", "prolonged PR interval", 0.05),
    Finding("111975006", "LQT", "prolonged QT interval", 0.2),
    Finding("164917005", "QAb", "abnormal Q wave", 0.35),
    Finding("47665007", "RAD", "right axis deviation", 0.1),
    Finding("427393009", "SA", "sinus arrhythmia", 0.05),
    Finding("426177001", "SB", "sinus bradycardia", 0.05),
    Finding("426783006", "NSR", "sinus rhythm", 0.0),
    Finding("427084000", "STach", "sinus tachycardia", 0.125),
    Finding("164934002", "TAb", "abnormal T wave", 0.25),
    Finding("59931005", "TInv", "T wave inversion", 0.25),
)
FINDINGS = (
    *SCORED,
    Finding("429622005", "STD", "ST depression"),
    Finding("164931005", "STE", "ST elevation"),
)
SCORED_CODES = tuple(finding.code for finding in SCORED)
CODES = tuple(finding.code for finding in FINDINGS)
CODE = {finding.abbreviation: finding.code for finding in FINDINGS}
NAMES = RHYTHM_NAMES | {finding.code: finding.name for finding in FINDINGS}
SHORT_NAMES = {finding.code: finding.abbreviation for finding in FINDINGS}

# A single beat anywhere in a record is enough for these.
EPISODIC = (CODE["PAC"], CODE["PVC"])

# The first phase's nine classes, by the names in its headers.
FIRST_PHASE = {
    "AF": "164889003",
    "I-AVB": "270492004",
    "LBBB": "164909002",
    "Normal": "426783006",
    "PAC": "284470004",
    "PVC": "164884008",
    "RBBB": "59118001",
    "STD": "429622005",
    "STE": "164931005",
}

EQUIVALENT = {finding.equivalent: finding.code for finding in SCORED if finding.equivalent}
# Ventricular ectopics, bigeminy and trigeminy: the same beats, under codes that are not scored.
_VENTRICULAR = dict.fromkeys(("164884008", "11157007", "251180001"), CODE["PVC"])


def scored_code(label: str) -> str:
    """The one code under which the Challenge scores this code or first-phase name."""
    code = FIRST_PHASE.get(label, label)
    return EQUIVALENT.get(code, code)


def learned_code(label: str) -> str:
    """As `scored_code`, with every code for ventricular ectopy joined."""
    code = scored_code(label)
    return _VENTRICULAR.get(code, code)


def indicator(label_sets: Iterable[Iterable[str]], classes: tuple[str, ...]) -> np.ndarray:
    """Records x classes, True where the record has the class."""
    rows = [[name in labels for name in classes] for labels in map(set, label_sets)]
    return np.array(rows, dtype=bool).reshape(-1, len(classes))


def reward_matrix() -> np.ndarray:
    """The reward for each true class and answer: 1 if right, else up to 0.5 by nearness."""
    severity = np.array([finding.severity for finding in SCORED])
    rewards = 0.5 - np.abs(severity[:, None] - severity)
    np.fill_diagonal(rewards, 1.0)
    return rewards
