"""Create a laboratory, and change its settings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from calibration import methods
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calqc.lab import times
from calqc.lab.items import Settings
from calqc.lab.laboratory import CLOCK_CORRECTION, LABORATORY, Actor, Clock, Lab, required_text
from calqc.lab.versioned import SETTINGS, differences
from db import database, hashing


def local_zone() -> str:
    from tzlocal import get_localzone_name

    try:
        return get_localzone_name() or "UTC"
    except (LookupError, ValueError, OSError):
        return "UTC"


def _with_logo(settings: Settings, logo: bytes | None) -> Settings:
    """An empty logo removes the one there is."""
    if logo:
        from reports.logo import check_logo

        check_logo(logo)
    return settings if logo is None else replace(settings, logo=(logo and hashing.digest(logo)) or "")


def create(
    path: Path,
    actor: Actor,
    texts: OptionTexts,
    *,
    logo: bytes | None = None,
    simulated: bool = False,
    clock: Clock = times.utc_now,
    then: Callable[[Lab], object] = lambda lab: None,
) -> None:
    """`then` adds what belongs to the same step: if it is refused, there is no laboratory."""
    routine = [method.name for method in methods.calibrations() if method.routine]
    settings = SETTINGS.new(LABORATORY, {"timezone": local_zone(), "routine": routine, **texts})
    settings = _with_logo(replace(settings, simulated=simulated), logo)
    with database.create(path, Refusal, actor.entry(clock())) as store:
        lab = Lab(store, actor, clock)
        with lab.transaction(None):
            rows = [SETTINGS.to_row(settings)]
            lab.write("laboratory.create", LABORATORY, settings.name, rows, [logo] if logo else [])
        then(lab)


def edit(lab: Lab, texts: OptionTexts, reason: str | None, *, logo: bytes | None = None) -> Settings:
    with lab.transaction("administer"):
        old = lab.settings
        new = _with_logo(SETTINGS.changed(old, texts), logo)
        summary = f"Changed {differences(old, new)}. Reason: {(reason := required_text(reason))}"
        lab.write(
            "laboratory.edit", LABORATORY, summary, [SETTINGS.to_row(new, reason)], [logo] if logo else []
        )
    return new


def logo(lab: Lab) -> bytes | None:
    return lab.store.file(lab.settings.logo) if lab.settings.logo else None


def correct_clock(lab: Lab, reason: str | None) -> None:
    """After entries were made with a clock that ran ahead, let work go on at the true time."""
    lab.require("administer")
    with lab.store.transaction():
        now, last = lab.clock(), lab.now()
        if last - now <= times.CLOCK_SLACK:
            raise Refusal("The clock agrees with the audit log, so there is nothing to correct.")
        summary = f"Entries up to {times.stored(last)} were made with a wrong clock. Reason: {required_text(reason)}"
        lab.store.append(lab.actor.entry(now, CLOCK_CORRECTION, LABORATORY, summary))
