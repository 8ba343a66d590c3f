"""The columns that a method asks for, and the form in which it receives them."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from calibration.core.errors import Refusal

Floats = NDArray[np.float64]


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
            raise Refusal(f"No column holds the {role}. Name it with --column {role}=HEADER.", field="column")
        return self.channels[role][0]

    def where(self, keep: NDArray[np.bool_]) -> "Data":
        channels = {
            role: tuple(replace(channel, values=channel.values[keep]) for channel in group)
            for role, group in self.channels.items()
        }
        return Data(channels, self.rows[keep], self.facts)

    def complete(self, *roles: str) -> tuple["Data", tuple[str, ...]]:
        """The rows in which all these roles have values, and a warning that counts the others."""
        keep = np.ones(self.rows.size, dtype=bool)
        lacking = []
        for role in roles:
            for channel in self.channels.get(role, ()):
                present = np.isfinite(channel.values)
                keep &= present
                if not present.all():
                    lacking.append(f'"{channel.header}"')
        if not lacking:
            return self, ()
        names = " or ".join(lacking)
        if not keep.any():
            raise Refusal(f"Every row lacks a value in {names}. Check the choice of columns.", field="column")
        count = f"{np.count_nonzero(~keep)} of {keep.size} rows"
        return self.where(keep), (
            f"{count} left out, with no value in {names} ({name_rows(self.rows[~keep])}).",
        )


def name_rows(rows: NDArray[np.int64]) -> str:
    """Line numbers for a message, such as "rows 4, 9 to 12"."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    named = [str(run[0]) if run.size == 1 else f"{run[0]} to {run[-1]}" for run in runs[:5]]
    return ("row " if rows.size == 1 else "rows ") + ", ".join(named) + (" and more" if len(runs) > 5 else "")
