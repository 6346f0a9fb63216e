"""The result of `segment` for several series in one table."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from outward._base.notes import Note, has_kind, is_caution
from outward._base.words import counted, listing, printable
from outward.stats._sentences import label_in_words, some_columns
from outward.stats.series._result import Segmentation

if TYPE_CHECKING:
    import pandas as pd

_SERIES_NAMED = 30
_MOST_PANELS = 6
_MOST_GAP_NOTES = 3


def _in_words(by: Sequence[Hashable], key: tuple[Hashable, ...]) -> str:
    pairs = zip(by, key, strict=True)
    return ", ".join(f"{printable(name)} {label_in_words(label)}" for name, label in pairs)


def _pooled_notes(
    parts: Mapping[tuple[Hashable, ...], Segmentation], by: Sequence[Hashable], gaps: list[int]
) -> list[str]:
    """Each note once, with the series that it is about, unless those are all.

    `gaps` counts each series' rows with a gap.
    """
    owners: dict[str, list[str]] = {}
    for key, part in parts.items():
        for note in part.notes:
            owners.setdefault(note, []).append(_in_words(by, key))
    notes: list[str] = []
    if (count := np.count_nonzero(gaps)) > _MOST_GAP_NOTES:
        owners = {note: names for note, names in owners.items() if not has_kind([note], "gaps")}
        words = (
            f"With a gap: {counted(sum(gaps), 'row')} in {count:,} series. Each counts for the "
            "columns that it has."
        )
        notes.append(Note("gaps", words))
    for note, names in owners.items():
        kind, lead = getattr(note, "kind", "series"), f"In {listing(names, 6)}: "
        is_of_all = len(names) == len(parts) and kind not in ("gaps", "no time")
        notes.append(note if is_of_all else Note(kind, lead, note, is_caution=is_caution(note)))
    return notes


@dataclass(frozen=True, eq=False, repr=False)
class StackedSegmentation(Segmentation):
    """The fields that it inherits are those of its first series."""

    _by: tuple[Hashable, ...] = ()
    _keys: tuple[tuple[Hashable, ...], ...] = ()
    _parts: tuple[Segmentation, ...] = ()

    @classmethod
    def of(
        cls,
        parts: Mapping[tuple[Hashable, ...], Segmentation],
        by: tuple[Hashable, ...],
        notes: Sequence[str],
        gaps: list[int],
    ) -> Self:
        first = next(iter(parts.values()))
        shared = {field.name: getattr(first, field.name) for field in fields(first)}
        shared["notes"] = (*notes, *_pooled_notes(parts, by, gaps))
        return cls(**shared, _by=by, _keys=tuple(parts), _parts=tuple(parts.values()))

    @property
    def indices(self) -> list[int]:
        return [index for part in self._parts for index in part.indices]

    @property
    def labels(self) -> list[Hashable]:
        return [label for part in self._parts for label in part.labels]

    def _stacked(self, frames: "Sequence[pd.DataFrame]") -> "pd.DataFrame":
        import pandas as pd

        frame = pd.concat([own for own in frames if len(own)] or frames[:1], ignore_index=True)
        series = np.repeat(np.arange(len(frames)), list(map(len, frames)))
        for k, name in enumerate(self._by):
            labels: list[Any] = [self._keys[own][k] for own in series]
            frame[f"{name}_2" if name in frame else name] = labels
        return frame

    def to_frame(self) -> "pd.DataFrame":
        frames = [part.to_frame() for part in self._parts]
        return self._stacked(frames).rename_axis("piece")

    def changes(self) -> "pd.DataFrame":
        return self._stacked([part.changes() for part in self._parts])

    def _name(self, series: int) -> str:
        return _in_words(self._by, self._keys[series])

    def _draw(self, axes: Sequence[Any] | None) -> Any:
        """A panel for each series, those that change first, of its column that changes first."""
        from outward.plot._series import name_panels, new_panels

        order = sorted(range(len(self._parts)), key=lambda k: not self._parts[k].indices)
        shown = sorted(order[: _MOST_PANELS if axes is None else len(axes)])
        panels = new_panels(len(shown)) if axes is None else axes
        for k, ax in zip(shown, panels, strict=True):
            self._parts[k]._draw([ax])
        titles = list(map(self._name, shown))
        titles[0] += f" ({len(shown)} of {len(order)} series are drawn)" * (len(shown) < len(order))
        name_panels(panels, titles)
        return panels[0] if len(panels) == 1 else panels

    def _summary_lines(self) -> list[str]:
        count, rows = len(self.indices), int(self.to_frame()["rows"].sum())
        found = counted(count, "change") if count else "no change"
        what = some_columns(self._series.columns, self._series.values.shape[1])
        lines = [
            f"Found {found} in {len(self._parts):,} series of {what}, with {counted(rows, 'row')} "
            "in all. This is an estimate, and no test."
        ]
        changed = [k for k, part in enumerate(self._parts) if part.indices]
        for k in changed[:_SERIES_NAMED]:
            lines += [f"In {self._name(k)}:", *self._parts[k]._summary_lines()[1:]]
        if len(changed) > _SERIES_NAMED:
            lines.append(f"And in {len(changed) - _SERIES_NAMED:,} more series.")
        return lines
