"""The columns that a method asks for, and the form in which it receives them."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from calibration.core.errors import Refusal
from calibration.core.notices import EVERY_RESULT, Notice, caution, note

Floats = NDArray[np.float64]

# A logger that shifts its gases by their delays leaves as much of the end blank. No sample line is slower.
LONGEST_SHIFT = 120.0  # s
_SHARE_AT_ENDS = 0.25
# Leaving out one row in twenty widens the uncertainty of a mean by under 3 %.
_FEW = 0.05
_SHORT_GAP = 5  # rows


@dataclass(frozen=True)
class Role:
    """A column that a method can use.

    Values arrive converted to one of `units`: the first that the file's unit converts to, and the first of
    all where the file names none. Without `units` they keep the file's own. A header equal to `name` always
    matches; `aliases` are other usual headers. The median must lie within `plausible`, in the first unit.
    A `label` column is numbered 0, 1, ... by its distinct texts. The role "time" arrives in seconds and never
    runs backwards; "date" arrives as POSIX seconds of the clock time read as UTC.
    """

    name: str
    help: str
    units: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    required: bool = True
    many: bool = False
    label: bool = False
    plausible: tuple[float, float] | None = None
    or_label: bool = False  # it arrives as labels if it holds words
    also: str = ""  # a second name by which users may give it a column


@dataclass(frozen=True, eq=False)
class Channel:
    """One column. Missing values are NaN. `stated_unit` is the file's or the user's, before conversion."""

    header: str
    values: Floats
    unit: str = ""
    stated_unit: str = ""
    labels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Data:
    """Columns of equal length by role. `rows` holds their line numbers in the file, for messages.

    `facts` are what an instrument's file says of the test, under the names in `calqc.readers.facts`.
    """

    channels: dict[str, tuple[Channel, ...]]
    rows: NDArray[np.int64]
    facts: dict[str, float | str] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return role in self.channels

    def __getitem__(self, role: str) -> Floats:
        return self.channel(role).values

    def channel(self, role: str) -> Channel:
        if role not in self.channels:
            raise Refusal(f"No column holds the {role}. Name it with ⟦column {role}=HEADER⟧.", field="column")
        return self.channels[role][0]

    def where(self, keep: NDArray[np.bool_]) -> "Data":
        channels = {
            role: tuple(replace(channel, values=channel.values[keep]) for channel in group)
            for role, group in self.channels.items()
        }
        return Data(channels, self.rows[keep], self.facts)

    def complete(self, *roles: str) -> tuple["Data", tuple[Notice, ...]]:
        """The rows in which all these roles have values, and a notice that counts the others."""
        keep = np.ones(self.rows.size, dtype=bool)
        lacking: dict[str, str] = {}
        for role in roles:
            for channel in self.channels.get(role, ()):
                present = np.isfinite(channel.values)
                keep &= present
                if not present.all():
                    lacking[f'"{channel.header}"'] = role
        if not lacking:
            return self, ()
        names, channels = " or ".join(lacking), tuple(dict.fromkeys(lacking.values()))
        if not keep.any():
            raise Refusal(f"Every row lacks a value in {names}. Check the choice of columns.", field="column")
        count = f"{np.count_nonzero(~keep)} of {keep.size} rows"
        message = f"{count} left out, with no value in {names} ({name_rows(self.rows[~keep])})."
        time = self["time"] if "time" in self.channels else None
        if _harmless(keep, time):
            return self.where(keep), (note("rows-left-out", message, channels=channels),)
        during = () if time is None else _stretches(~keep, time)
        cure = "Check that nothing of importance happened there."
        return self.where(keep), (
            caution("rows-left-out", message, cure, affects=EVERY_RESULT, channels=channels, during=during),
        )


def _runs(mask: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The start and stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _harmless(keep: NDArray[np.bool_], time: Floats | None) -> bool:
    """Whether the rows left out are few and scattered, or a trace's short ends."""
    first, last = np.flatnonzero(keep)[[0, -1]]
    if time is not None:
        known = time[np.isfinite(time)]
        longest_end = max(time[first] - known[0], known[-1] - time[last])
        ends = keep.size - (last + 1 - first)
        if ends > 2 and (longest_end > LONGEST_SHIFT or ends > _SHARE_AT_ENDS * keep.size):
            return False
        keep = keep[first : last + 1]
    lengths = np.diff(_runs(~keep))
    return bool(lengths.sum() <= _FEW * keep.size and lengths.max(initial=0) <= _SHORT_GAP)


def _stretches(mask: NDArray[np.bool_], time: Floats) -> tuple[tuple[float, float], ...]:
    """From the row before each of the longest gaps to the row after it."""
    runs = _runs(mask)
    runs = runs[np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:20])]
    spans = time[np.clip(runs - (1, 0), 0, time.size - 1)]
    return tuple((start, end) for start, end in spans[np.isfinite(spans).all(axis=1)].tolist())


def name_rows(rows: NDArray[np.int64]) -> str:
    """Line numbers for a message, such as "rows 4, 9 to 12"."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    named = [str(run[0]) if run.size == 1 else f"{run[0]} to {run[-1]}" for run in runs[:5]]
    return ("row " if rows.size == 1 else "rows ") + ", ".join(named) + (" and more" if len(runs) > 5 else "")
