"""Damaged copies of a good text, for fuzzing parsers."""

import re

from hypothesis import strategies as st

_AWKWARD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "inf",
    "9" * 400,
    "1e-320",
    "[]",
    "{}",
    '""',
    "true",
    "\n",
    "\0",
    "٣",
    "²",
]


@st.composite
def damaged(draw, text):
    """`text` with a few of its words and marks replaced, and perhaps cut short."""
    pieces = re.findall(r"[\w.]+|\W", text)
    replacements = st.sampled_from(_AWKWARD) | st.sampled_from(pieces) | st.text(max_size=4)
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(st.integers(0, len(pieces) - 1))] = draw(replacements)
    return "".join(pieces[: draw(st.none() | st.none() | st.integers(0, len(pieces)))])
