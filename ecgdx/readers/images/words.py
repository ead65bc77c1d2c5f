"""A page's labels, speed, gain, age and sex, as phrases."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from ecgdx.readers.images.letters import TextBox, line_of, recognised
from ecgdx.readers.images.tracing import Tracing
from ecgdx.readers.paper.printed import Phrase, labels_in, settings_in
from ecgdx.readers.paper.scale import GAINS

_MOST_PX = 10_000  # of all the lines' widths, as the recogniser sees them, which take 0.6 s
_SURE = 0.5  # the least probability of a label's letter, or of a digit
_SPEEDS = {10, 12.5, 25, 50, 100}  # any other is misread, as is 5 for 25
_LOOK_ALIKES = {
    r"[^-\w|]": "",
    r"(?i)^[hil1|](?=a?v.)": "",  # the tick before it
    r"(?i)^av[il1|]$": "aVL",
    r"(?i)^(-?)\w?v([rlf])$": r"\1aV\2",
    r"(?i)^v[il|]$": "V1",
    r"(?i)^vs$": "V5",
    r"(?i)^vz$": "V2",
    r"^-(?!aVR)": "",
    r"(?<![VDC])[1l|](?=[1l|I]*$)": "I",
}
_SLASH = re.compile(r"(?<=\dmm|\smm)\s?[^\w\s/]?[1lI]?\s?(?=(?:s|sec|mV)\b)")  # lost, or misread


def phrases_in(tracing: Tracing) -> dict[TextBox, Phrase]:
    """Read the lines that are likeliest to matter. A label that cannot be read has no text."""
    phrases, spent = {}, 0
    for box in _by_importance(tracing):
        line = line_of(tracing.page.image, box)
        if (spent := spent + line.shape[1]) > _MOST_PX:
            break
        letters, probabilities = recognised(line)
        text = unicodedata.normalize("NFKC", "".join(letters)).strip()
        label = _as_label(text) if box.is_label and min(probabilities, default=0) > _SURE else ""
        if label and labels_in([_phrase(label, box)]):
            phrases[box] = _phrase(label, box)
            continue
        is_sure = all(
            p > _SURE for at, p in zip(letters, probabilities, strict=True) if at.isdigit()
        )
        phrase = _phrase(_SLASH.sub("/", text), box)
        if not (is_sure and _is_plausible(phrase)) or (box.is_label and len(text) < 5):
            phrase = _phrase("", box)
        phrases[box] = phrase
    return phrases


def _by_importance(tracing: Tracing) -> Iterator[TextBox]:
    """Speed and gain stand at the foot or the head, and age and sex at the head's left."""
    lowest = np.nanmedian(tracing.rows[-1].y)
    yield from sorted(
        tracing.texts, key=lambda box: (not box.is_label, box.top > lowest, box.left - box.top)
    )


def _as_label(text: str) -> str:
    for pattern, meant in _LOOK_ALIKES.items():
        text = re.sub(pattern, meant, text)
    return text


def _phrase(text: str, box: TextBox) -> Phrase:
    return Phrase(text, box.left, box.bottom, box.right - box.left, box.top - box.bottom, 0.0)


def _is_plausible(phrase: Phrase) -> bool:
    settings = settings_in([phrase])
    return {*settings.speeds} <= _SPEEDS and {*settings.gains} <= {*GAINS}
