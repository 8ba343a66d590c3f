"""Scans, sorted into the replicates of references, from a table or from windows of a trace."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calibration.channels.windows import screened
from calibration.core import units
from calibration.core.data import Channel, Data, Floats, Role, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution
from calibration.core.typed import Window
from calibration.references.level_search import match_levels
from calibration.references.levels import LARGEST, Level, ReferenceValue, Register, measurable, merged
from calibration.uncertainty import Uncertain, mean_of

Indices = NDArray[np.intp]

ROLES = (
    Role(
        "reference",
        "The reference's value or ID, in a table",
        aliases=("nominal", "standard"),
        required=False,
        or_label=True,
    ),
    Role(
        "reading",
        "What the instrument showed; a table may have several such columns",
        aliases=("signal", "indication", "response", "output", "measured"),
        many=True,
    ),
    Role("reference_u", "The standard uncertainty of the reference", required=False),
    Role(
        "placing",
        "Rows of a reference that share this label are one replicate",
        required=False,
        label=True,
        also="replicate",
    ),
    Role("time", "Time of each scan, in a trace", ("s",), required=False),
)
FEWEST_SCANS = 6  # from this many on, scans can show a drift and their own autocorrelation


@dataclass(frozen=True, eq=False)
class Replicates:
    """Every scan, with the number of its replicate. Replicates are numbered in the order in which they were made.

    `standards` rise in value, and `standard` is each replicate's place among them. `rows` gives each scan's
    place in the Data. `windows` has one entry for each replicate of a trace, and none for a table.
    """

    standards: tuple[ReferenceValue, ...]
    standard: Indices
    replicate: Indices
    values: Floats
    rows: Indices
    windows: tuple[Window, ...] = ()

    @cached_property
    def nominal(self) -> Floats:
        """The value of each standard."""
        return np.array([standard.value for standard in self.standards])

    @cached_property
    def counts(self) -> Indices:
        return np.bincount(self.replicate)

    @cached_property
    def means(self) -> Floats:
        return group_means(self.values, self.replicate)

    def split(self, values: Floats) -> list[Floats]:
        """Something known of every scan, as one array for each replicate."""
        return np.split(values[np.argsort(self.replicate, kind="stable")], np.cumsum(self.counts)[:-1])

    @cached_property
    def noise(self) -> Floats:
        """The standard uncertainty that each replicate's scans give its mean; zero for a single scan."""
        if self.counts.max() == 1:
            return np.zeros(self.counts.size)
        return np.array([mean_of_scans(s, "scans").u if s.size > 1 else 0.0 for s in self.split(self.values)])

    def every_scan(self) -> "Replicates":
        """Each scan as a replicate of its own."""
        return Replicates(
            self.standards, self.standard[self.replicate], np.arange(self.values.size), self.values, self.rows
        )

    def by_reference(self) -> "Replicates":
        """All the scans of a reference as one replicate."""
        everyone = np.arange(len(self.standards))
        return Replicates(self.standards, everyone, self.standard[self.replicate], self.values, self.rows)


def mean_of_scans(scans: Floats, name: str, unit: str = "") -> Uncertain:
    return mean_of(scans, name=name, autocorrelated=scans.size >= FEWEST_SCANS, unit=unit)


def group_means(values: Floats, group: Indices, weights: Floats | None = None) -> Floats:
    """The mean of each group. Equal values have exactly their own value as their mean."""
    origin = np.zeros(group.max() + 1)
    origin[group] = values
    weights = np.ones(values.size) if weights is None else weights
    return np.asarray(
        origin + np.bincount(group, weights * (values - origin[group])) / np.bincount(group, weights)
    )


def gather(
    data: Data,
    level: Sequence[Level],
    levels: Sequence[str] | None,
    register: Register,
    taken: Sequence[Window] = (),
) -> tuple[Replicates, list[Notice]]:
    """The replicates and any notices. `taken` are windows of the trace that serve something else."""
    if level and levels:
        raise Refusal("Give either ⟦level⟧ or ⟦levels⟧, not both.", field="levels")
    if not level and not levels:
        return _usable(_from_table(data, register)), []
    field = "level" if level else "levels"
    require_trace(data, field)
    standards = [register.named(text, field) for text in levels or [one.value for one in level]]
    windows, notices = tuple(one.window for one in level), list[Notice]()
    if levels:
        nominal, shown = np.array([standard.value for standard in standards]), data.channel("reading").unit
        expected = None if shown and register.unit else nominal
        if units.convertible(register.unit, shown):
            expected = units.convert(nominal, register.unit, shown)
        windows, notices = match_levels(data["time"], data["reading"], nominal, expected, taken)
    for one, other in itertools.pairwise(sorted([*windows, *taken], key=lambda w: (w.start, w.end))):
        if other.start < one.end or one == other:
            raise Refusal(
                f"The windows {one} and {other} overlap. A scan belongs to one replicate only: move them "
                "apart.",
                field=field,
            )
    order = sorted(range(len(windows)), key=lambda index: windows[index].start)
    rows = [rows_in(data, windows[index], field, notices) for index in order]
    distinct, standard = _distinct([standards[index] for index in order])
    replicate, scans = np.repeat(np.arange(len(rows)), [part.size for part in rows]), np.concatenate(rows)
    ordered = tuple(windows[index] for index in order)
    found = _usable(Replicates(distinct, standard, replicate, data["reading"][scans], scans, ordered))
    span = float(np.ptp(found.means)) * len(ordered) / 2
    return found, notices + screened(data, [*ordered, *taken], {"reading": span}, "slope")


def require_trace(data: Data, field: str) -> None:
    if "time" not in data:
        raise Refusal(
            f"⟦{field}⟧ needs a trace, but no column holds the time. Name it with ⟦column time=HEADER⟧.",
            field=field,
        )
    if len(columns := data.channels["reading"]) > 1:
        raise Refusal(
            "A trace has one column of readings, but these could be: "
            f"{', '.join(c.header for c in columns)}. Choose with ⟦column reading=HEADER⟧.",
            field="column",
        )


def rows_in(data: Data, window: Window, field: str, notices: list[Notice]) -> Indices:
    """The scans of a window that have a reading. What the window lacks is added to `notices`."""
    time = data["time"]
    known = time[np.isfinite(time)]
    inside = (time >= window.start) & (time <= window.end)
    present = inside & np.isfinite(data["reading"])
    extent = f"runs from {known[0]:g} to {known[-1]:g} s" if known.size else "has no times"
    if not present.any():
        raise Refusal(
            f"The window {window} holds no readings; the trace {extent}. Check the window and the column.",
            field=field,
        )
    step = np.ptp(known) / max(known.size - 1, 1)
    if window.start < known[0] - step or window.end > known[-1] + step:
        notices.append(
            caution("window-incomplete", f"The window {window} reaches beyond the trace, which {extent}.")
        )
    if (missing := inside & ~present).any():
        said = f"The window {window} lacks readings in {name_rows(data.rows[missing])}."
        notices.append(caution("window-incomplete", said))
    return np.flatnonzero(present)


def _from_table(data: Data, register: Register) -> Replicates:
    if "reference" not in data:
        cure = "For a trace, give ⟦level VALUE=START:END⟧ for each replicate, or ⟦levels⟧."
        raise Refusal(
            f"No column holds the reference. Name it with ⟦column reference=HEADER⟧. {cure}", field="column"
        )
    unit = data.channel("reading").unit
    grid = np.column_stack([_in_unit(column, unit) for column in data.channels["reading"]])
    rows, columns = np.nonzero(np.isfinite(grid))
    if not rows.size:
        raise Refusal("The table holds no readings. Check the choice of columns.", field="column")
    for role in ("reference", "placing"):
        if role in data and (blank := np.unique(rows[np.isnan(data[role][rows])])).size:
            raise Refusal(f"The {role} is missing in {name_rows(data.rows[blank])}. Fill it in.")
    standards, standard = _of_rows(data, rows, register)
    each = Replicates(standards, standard, np.arange(rows.size), grid[rows, columns], rows)
    if "placing" not in data:
        return each
    key = data["placing"][rows].astype(np.intp) * len(standards) + standard
    _, first, replicate = np.unique(key, return_index=True, return_inverse=True)
    return replace(
        each, standard=standard[np.sort(first)], replicate=np.argsort(np.argsort(first))[replicate]
    )


def _of_rows(data: Data, rows: Indices, register: Register) -> tuple[tuple[ReferenceValue, ...], Indices]:
    """The references in these rows of a table, and each row's place among them."""
    column = data.channel("reference")
    if column.labels:
        codes, of_row = np.unique(column.values[rows].astype(np.intp), return_inverse=True)
        distinct, of_code = _distinct(
            [register.named(column.labels[code], "column") for code in codes.tolist()]
        )
        return distinct, of_code[of_row]
    values, standard = np.unique(_in_unit(column, register.unit)[rows], return_inverse=True)
    stated = np.full(values.size, np.nan)
    if "reference_u" in data:
        np.fmax.at(stated, standard, uncertainties(data, "reference_u", register.unit)[rows])
    pairs = zip(values.tolist(), stated.tolist(), strict=True)
    return tuple(register.valued(value, None if np.isnan(u) else u) for value, u in pairs), standard


def uncertainties(data: Data, role: str, unit: str) -> Floats:
    """A column of standard uncertainties, in `unit`."""
    column = data.channel(role)
    if (wrong := (column.values < 0) | (column.values > LARGEST)).any():
        raise Refusal(
            f'"{column.header}" cannot be an uncertainty in {name_rows(data.rows[wrong])}. Give it as a '
            "number of zero or more."
        )
    return column.values * units.scale(column.unit, unit) if column.unit else column.values


def _in_unit(column: Channel, unit: str) -> Floats:
    if not column.unit or not unit:
        return column.values
    if not units.convertible(column.unit, unit):
        raise Refusal(
            f'"{column.header}" is in {column.unit}, where {unit} is expected. Check the columns and units.',
            field="column",
        )
    return units.convert(column.values, column.unit, unit)


def _distinct(standards: Sequence[ReferenceValue]) -> tuple[tuple[ReferenceValue, ...], Indices]:
    # Twelve digits, so that 20.95 % and 0.2095 mol/mol are one gas.
    _, index = np.unique([float(f"{standard.value:.12g}") for standard in standards], return_inverse=True)
    groups = (
        [standards[at] for at in np.flatnonzero(index == group).tolist()] for group in range(index.max() + 1)
    )
    return tuple(map(merged, groups)), index


def _usable(replicates: Replicates) -> Replicates:
    for name, values in (("reading", replicates.values), ("reference", replicates.nominal)):
        measurable(float(np.abs(values).max()), name)
    return replicates
