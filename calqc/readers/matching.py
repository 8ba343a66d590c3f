"""Which column serves which role. Two candidates are an error, never a guess."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from calibration.core import units
from calibration.core.data import Role
from calibration.core.errors import Refusal
from calqc.readers import headers
from calqc.readers.cells import quoted
from calqc.readers.read_options import ReadOptions
from calqc.readers.table import Column, Table
from calqc.readers.times import holds_days

NO_COLUMN = "none"
# A gas's name over one of these units heads the mass made per mass burnt, not a share of the exhaust.
_YIELDS = ("kg/kg", "g/g", "g/kg", "mg/g")
_GASES = ("co2", "co", "h2o")


def match(table: Table, roles: Sequence[Role], options: ReadOptions) -> dict[str, list[Column]]:
    """The columns of each role that has any."""
    chosen = candidates(table, roles, options)
    missing = [role.name for role in roles if role.required and not chosen.get(role.name)]
    problems = [_missing(table, missing)] if missing else []
    for role in roles:
        found = chosen.get(role.name, [])
        named = role.name in dict(options.column)
        if len(found) > 1 and not named and not (role.many and len(set(map(_stem, found))) == 1):
            problems.append(_undecided(table, role, found))
    if problems:
        raise Refusal(" Also, ".join(problems), field="column")
    return {role.name: chosen[role.name] for role in roles if chosen.get(role.name)}


def candidates(table: Table, roles: Sequence[Role], options: ReadOptions) -> dict[str, list[Column]]:
    """What the user named comes first, then a role's own name, then its usual headers."""
    renamed = {role.also: role.name for role in roles}
    options = replace(options, column=tuple((renamed.get(name, name), text) for name, text in options.column))
    _check_roles(roles, options)
    chosen: dict[str, list[Column]] = {}
    for role in roles:
        if named := [header for name, header in options.column if name == role.name]:
            chosen[role.name] = _named(table, role, named)
    for find in (_by_name, _by_alias):
        taken = [column for columns in chosen.values() for column in columns]
        free = [column for column in table.columns if column not in taken]
        for role in roles:
            if role.name not in chosen and (found := find(free, role)):
                chosen[role.name] = found
    if "date" not in chosen and any(role.name == "date" and not role.label for role in roles):
        # A date shows by its cells, whatever its header.
        taken = [column for columns in chosen.values() for column in columns]
        if dated := [column for column in table.columns if column not in taken and holds_days(column)]:
            chosen["date"] = dated
    return chosen


def _check_roles(roles: Sequence[Role], options: ReadOptions) -> None:
    names = [role.name for role in roles]
    for flag, pairs in (("column", options.column), ("unit", options.unit)):
        for name, _ in pairs:
            if name not in names:
                raise Refusal(
                    f"⟦{flag}⟧ names no role {quoted(name)}. The roles are {', '.join(names)}.", field=flag
                )
    for name, unit in options.unit:
        if dict(options.unit)[name] != unit:
            raise Refusal(f"⟦unit⟧ gives two units for the {name}. Give one.", field="unit")


def _stem(column: Column) -> str:
    """A name without the number that tells it from its fellows: "reading" for "Reading 2" or "reading_b"."""
    return headers.key(re.sub(r"[ _(#.-]*((run|rep|no)\W*)?[0-9]+\)?$|[ _][A-Fa-f]$", "", column.name))


def _answers(column: Column, keys: set[str], role: Role) -> bool:
    if column.unit in _YIELDS and role.name in _GASES:
        return False
    spellings = {headers.key(column.header), headers.key(column.name)}
    # CO2 is not the second CO.
    if role.many and headers.key(column.name) not in headers.KNOWN:
        spellings.add(_stem(column))
    return bool(keys & spellings)


def _by_name(columns: Sequence[Column], role: Role) -> list[Column]:
    found = [column for column in columns if _answers(column, {headers.key(role.name)}, role)]
    exact = [column for column in found if column.header.casefold() == role.name]
    return found if role.many else exact or found


def _by_alias(columns: Sequence[Column], role: Role) -> list[Column]:
    keys = set().union(*map(headers.usual, (role.name, *role.aliases)))
    unsure = headers.NEED_UNIT - set(map(headers.key, role.aliases))
    return [
        column
        for column in columns
        if _answers(column, keys if column.unit else keys - unsure, role) and _may_be_in(column.unit, role)
    ]


def _may_be_in(unit: str, role: Role) -> bool:
    """ "T (°C)" is not the time, whatever "t" usually is."""
    return not (role.units and units.dimension(unit)) or any(units.convertible(unit, u) for u in role.units)


def _named(table: Table, role: Role, named: list[str]) -> list[Column]:
    if len(named) > 1 and not role.many:
        raise Refusal(f"⟦column⟧ names {len(named)} columns for the {role.name}. Name one.", field="column")
    columns: list[Column] = []
    for header in named:
        found = [] if header.lower() == NO_COLUMN else with_header(table, header)
        if len(found) > 1:
            raise Refusal(_undecided(table, role, found), field="column")
        columns += [column for column in found if column not in columns]
    return columns


def with_header(table: Table, header: str) -> list[Column]:
    """The closest matches: as typed, in any case, without the unit, by place, without punctuation."""

    def folded(text: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", text).casefold().split())

    columns, key = table.columns, headers.key(header)
    found = (
        [c for c in columns if c.header == header]
        or [c for c in columns if folded(c.header) == folded(header)]
        or [c for c in columns if folded(header) in (folded(c.name), folded(f"{c.name} ({c.unit})"))]
        or [c for place, c in enumerate(columns, 1) if header == str(place)]
        or [c for c in columns if key and key in (headers.key(c.header), headers.key(c.name))]
        or [c for c in columns if header.isdecimal() and c.header.startswith(f"{header} <")]
    )
    if not found:
        raise Refusal(f"there is no column {quoted(header)}. {_choices(table)}", field="column")
    return found


def _missing(table: Table, names: Sequence[str]) -> str:
    listed = " or the ".join(filter(None, (", the ".join(names[:-1]), names[-1])))
    cures = " ".join(f"⟦column {name}=HEADER⟧" for name in names)
    return (
        f"no column holds the {listed}. Name {'them' if names[1:] else 'it'} with {cures}. {_choices(table)}"
    )


def _undecided(table: Table, role: Role, found: Sequence[Column]) -> str:
    listed = ", ".join(f"{quoted(c.header)} (column {table.columns.index(c) + 1})" for c in found[:20])
    return (
        f"more than one column could be the {role.name}: {listed}. Choose with ⟦column {role.name}=HEADER⟧, "
        "or give the column's number."
    )


def _choices(table: Table) -> str:
    listed = ", ".join(quoted(column.header) for column in table.columns[:45])
    more = " and more" if len(table.columns) > 45 else ""
    sheet = f" of sheet {quoted(table.found['sheet'])}" if "sheet" in table.found else ""
    return f"The columns{sheet} are {listed}{more}."
