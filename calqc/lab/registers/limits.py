"""A laboratory's acceptance limits: those that come with calqc, confirmed or not, and its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calibration import methods
from calibration.acceptance.standard_limits import STANDARD_LIMITS
from calibration.core import codec, typed, units
from calibration.core.errors import Refusal
from calibration.core.limits import Limit, LimitSet
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.stored import decode
from db import queries
from db.rows import LimitSetRow

_BOUND = re.compile(r"\s*([\w-]+)\s*(<=|>=|≤|≥|<|=)\s*(.+)")


def known(lab: Lab | None) -> dict[str, LimitSet]:
    rows = queries.all_latest(lab.store, LimitSetRow) if lab else []
    return STANDARD_LIMITS | {row.key: decode(row.data, LimitSet, f"The limits {row.key}") for row in rows}


def get(lab: Lab, name: str) -> LimitSet:
    sets = known(lab)
    if name.strip().lower() not in sets:
        raise Refusal(f'There are no limits "{name}". Choose from {", ".join(sets)}.', field="criteria")
    return sets[name.strip().lower()]


def bounds(limit: Limit) -> str:
    """Such as "≥ 1 and ≤ 4 s"."""
    parts = [] if limit.minimum is None else [f"≥ {limit.minimum:g}"]
    parts += [] if limit.maximum is None else [f"{'<' if limit.strict else '≤'} {limit.maximum:g}"]
    return f"{' and '.join(parts)} {limit.unit}".strip()


def _describe(limits: Sequence[Limit]) -> str:
    return "; ".join(f"{limit.name} {bounds(limit)}" for limit in limits)


def _parse(texts: Sequence[str], source: str) -> tuple[Limit, ...]:
    usable = sorted({name for method in methods.calibrations() for name in method.limited})
    limits: dict[str, Limit] = {}
    for text in texts:
        found = _BOUND.fullmatch(text)
        if not found or (name := found[1].lower().replace("-", "_")) not in usable:
            raise Refusal(
                f'"{text}" is not a limit. Write it like "drift<=50ppm", naming one of {", ".join(usable)}.',
                field="limit",
            )
        value, unit = typed.number_and_unit(found[3])
        limit = limits.get(name, Limit(name, unit, source, confirmed=True))
        value *= units.scale(unit, limit.unit)
        if found[2] in (">=", "≥"):
            limits[name] = replace(limit, minimum=value)
        else:
            limits[name] = replace(limit, maximum=value, strict=found[2] == "<")
    if not limits:
        raise Refusal('Give at least one limit, like ⟦limit "drift<=50ppm"⟧.', field="limit")
    return tuple(limits.values())


def _store(lab: Lab, action: str, limits: LimitSet, summary: str, reason: str | None) -> None:
    old = queries.latest(lab.store, LimitSetRow, limits.name)
    row = LimitSetRow(
        key=limits.name, version=old.version + 1 if old else 1, data=codec.dumps(limits), reason=reason
    )
    lab.write(f"criteria.{action}", limits.name, summary, [row])


def add(lab: Lab, name: str, texts: Sequence[str], source: str | None, reason: str | None = None) -> LimitSet:
    """A new set or, with a reason, a new version of one. Records keep the limits that judged them."""
    name = name.strip().lower()
    if not re.fullmatch(r"\w[\w.-]{0,59}", name):
        raise Refusal(f'"{name}" cannot name a set of limits. Write it like our-o2.', field="name")
    limits = LimitSet(name, _parse([text for text in texts if text.strip()], required_text(source, "source")))
    with lab.transaction("register"):
        summary = f"{_describe(limits.limits)}. Source: {source}"
        if old := known(lab).get(name):
            if not reason:
                raise Refusal(
                    f"There are already limits {name}. To replace them, give ⟦reason⟧.", field="reason"
                )
            limits = replace(limits, default_for=old.default_for)
            summary += f". Replaces {_describe(old.limits)}. Reason: {required_text(reason)}"
        _store(lab, "add", limits, summary, reason or None)
    return limits


def confirm(lab: Lab, name: str, source: str | None, only: Sequence[str] = ()) -> LimitSet:
    """Someone has compared these limits with the laboratory's own copy of their source."""
    source = required_text(source, "source")
    with lab.transaction("register"):
        old = get(lab, name)
        if unknown := [limit for limit in only if not old.get(limit)]:
            raise Refusal(
                f'{old.name} has no limit "{unknown[0]}". It has {_describe(old.limits)}.', field="limit"
            )
        chosen = [limit for limit in old.limits if not limit.confirmed and (not only or limit.name in only)]
        if not chosen:
            raise Refusal(f"Those limits of {old.name} are confirmed already.")
        limits = tuple(
            replace(item, confirmed=True, source=source) if item in chosen else item for item in old.limits
        )
        new = replace(old, limits=limits)
        _store(lab, "confirm", new, f"Confirmed {_describe(chosen)} against {source}", source)
    return new
