"""The names of users' columns: when two are the same, and which life one belongs to."""

import re
import unicodedata

LIFE_MARKS = {
    "x": "x m male man men husband 1 life1 firstlife first member annuitant pensioner primary",
    "y": "y f female woman women wife 2 life2 secondlife second spouse spouses partner secondary",
}
"""The words that, before or after a header, say whose column it is. They are normalised."""

IS_MAN = dict.fromkeys(("m", "male", "man", "homme", "mann"), 1.0) | dict.fromkeys(
    ("f", "w", "female", "woman", "femme", "frau"), 0.0
)

_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)")


def normalised(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold()))


def mark_beside(header: str, name: str) -> str | None:
    """The words that `header` has before or after `name`: 'spouse' in 'Spouse smoker'."""
    words, wanted = [normalised(word) for word in _WORD_BREAK.split(header)], normalised(name)
    for cut in range(1, len(words)):
        first, last = "".join(words[:cut]), "".join(words[cut:])
        if first and last and wanted in (first, last):
            return last if first == wanted else first
    return None
