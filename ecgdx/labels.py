"""The classes of both Challenges.

The codes and rewards are the organisers' (Perez Alday et al. 2020; Reyna et al. 2021;
BSD-2-Clause).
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
class Label:
    """`severity` is what mistaking it for sinus rhythm costs: see `reward_matrix`."""

    code: str
    abbreviation: str
    name: str
    severity: float = np.nan
    equivalent: str = ""


SCORED = (
    Label("270492004", "IAVB", "first-degree AV block", 0.05),
    Label("164889003", "AF", "atrial fibrillation", 0.25),
    Label("164890007", "AFL", "atrial flutter", 0.25),
    Label("426627000", "Brady", "bradycardia", 0.05),
    Label("713427006", "RBBB", "right bundle branch block", 0.15, "59118001"),
    Label("713426002", "IRBBB", "incomplete right bundle branch block", 0.05),
    Label("445118002", "LAnFB", "left anterior fascicular block", 0.1),
    Label("39732003", "LAD", "left axis deviation", 0.1),
    Label("164909002", "LBBB", "left bundle branch block", 0.225),
    Label("251146004", "LQRSV", "low QRS voltages", 0.175),
    Label("698252002", "NSIVCB", "nonspecific intraventricular conduction disorder", 0.1),
    Label("10370003", "PR", "pacing rhythm", 0.125),
    Label("284470004", "PAC", "premature atrial contraction", 0.0875, "63593006"),
    Label("427172004", "PVC", "premature ventricular contractions", 0.125, "17338001"),
    Label("164947007", "LPR", "prolonged PR interval", 0.05),
    Label("111975006", "LQT", "prolonged QT interval", 0.2),
    Label("164917005", "QAb", "abnormal Q wave", 0.35),
    Label("47665007", "RAD", "right axis deviation", 0.1),
    Label("427393009", "SA", "sinus arrhythmia", 0.05),
    Label("426177001", "SB", "sinus bradycardia", 0.05),
    Label("426783006", "NSR", "sinus rhythm", 0.0),
    Label("427084000", "STach", "sinus tachycardia", 0.125),
    Label("164934002", "TAb", "abnormal T wave", 0.25),
    Label("59931005", "TInv", "T wave inversion", 0.25),
)
LEARNED = (
    *SCORED,
    Label("429622005", "STD", "ST depression"),
    Label("164931005", "STE", "ST elevation"),
)
NEW_IN_2021 = (
    Label("6374002", "BBB", "bundle branch block", 0.225),
    Label("365413008", "PRWP", "poor R wave progression", 0.175),
)
SCORED_CODES = tuple(label.code for label in SCORED)
CODES_2021 = (*SCORED_CODES, *(label.code for label in NEW_IN_2021))
CODES = tuple(label.code for label in LEARNED)
CODE = {label.abbreviation: label.code for label in LEARNED + NEW_IN_2021}
NAMES = RHYTHM_NAMES | {label.code: label.name for label in LEARNED + NEW_IN_2021}
SHORT_NAMES = {label.code: label.abbreviation for label in LEARNED + NEW_IN_2021}

# A single beat anywhere in a record is enough for these.
EPISODIC = (CODE["PAC"], CODE["PVC"], "PAC", "PVC")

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

EQUIVALENT = {label.equivalent: label.code for label in SCORED if label.equivalent}
EQUIVALENT_2021 = EQUIVALENT | {"733534002": CODE["LBBB"]}
# Ventricular ectopics, bigeminy and trigeminy: the same beats, under codes that are not scored.
_VENTRICULAR = dict.fromkeys(("164884008", "11157007", "251180001"), CODE["PVC"])


def scored_code(label: str) -> str:
    """The one code under which the Challenge scores this code or first-phase name."""
    code = FIRST_PHASE.get(label, label)
    return EQUIVALENT.get(code, code)


def code_2021(label: str) -> str:
    code = scored_code(label)
    return EQUIVALENT_2021.get(code, code)


def learned_code(label: str) -> str:
    """As `code_2021`, with every code for ventricular ectopy joined."""
    code = code_2021(label)
    return _VENTRICULAR.get(code, code)


def indicator(label_sets: Iterable[Iterable[str]], classes: tuple[str, ...]) -> np.ndarray:
    """Records x classes, True where the record has the class."""
    rows = [[name in labels for name in classes] for labels in map(set, label_sets)]
    return np.array(rows, dtype=bool).reshape(len(rows), len(classes))


def reward_matrix(scored: tuple[Label, ...] = SCORED) -> np.ndarray:
    """The reward for each true class and answer: 1 if right, else up to 0.5 by nearness."""
    severity = np.array([label.severity for label in scored])
    rewards = 0.5 - np.abs(severity[:, None] - severity)
    new = np.array([label in NEW_IN_2021 for label in scored])
    rewards = np.where(new | new[:, None], rewards.clip(max=0.475), rewards)
    np.fill_diagonal(rewards, 1.0)
    return rewards
