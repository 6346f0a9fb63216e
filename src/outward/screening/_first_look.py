"""What to know of a sample before it is ranked: its ties, and columns on unlike scales."""

import pandas as pd

from outward._base.notes import Note, Option
from outward._base.rows import equal_rows
from outward._base.words import counted
from outward.robust._scales import robust_scales

_DOMINANT_RATIO = 10


def notes_on_ties(frame: pd.DataFrame, ties: str) -> list[Note]:
    values = frame.dropna().to_numpy()
    repeats = len(values) - 1 - int(equal_rows(values).max())
    if not repeats:
        return []
    how = "share a result" if ties == "average" else "draw lots"
    return [Note("ties", f"Ties: {counted(repeats, 'repeated row')}; equal rows {how}.")]


def hints_at_scales(frame: pd.DataFrame) -> list[Note]:
    scales = pd.Series(robust_scales(frame.dropna().to_numpy()), frame.columns)
    scales = scales[scales > 0]
    if not scales.max() > _DOMINANT_RATIO * scales.min():
        return []
    widest, narrowest = scales.idxmax(), scales.idxmin()
    hint = Note(
        "unlike scales",
        f"Hint: '{widest}' varies {scales.max() / scales.min():,.0f} times as much as "
        f"'{narrowest}' and will dominate. Add ",
        Option("standardize", "scale"),
        " to weigh them alike.",
        columns=[widest, narrowest],
        is_caution=True,
    )
    return [hint]
