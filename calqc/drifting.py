"""Advice on a calibration interval, from a table of drifts."""

from calibration.core import options
from calibration.core.data import Role
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calibration.core.outcome import Outcome
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source
from qc import drift

ROLES = (
    Role("days", "The days from one calibration to the next.", aliases=("interval", "elapsed")),
    Role("drift", "The error as found, less the error as it was left.", aliases=("change",)),
)


def advise(source: Source, texts: OptionTexts) -> Outcome:
    reading, chosen = options.parse(ReadOptions, texts), options.parse(drift.Options, texts)
    data, notices = bind(read_table(source, reading), ROLES, reading)
    if (unit := data.channel("days").unit).lower() not in ("", "d", "day", "days"):
        raise Refusal(f"{source.name}: the times are in {unit}. Give them in days.", field="unit")
    data, missing = data.complete("days", "drift")
    outcome = drift.advise(data["days"], data["drift"], data.channel("drift").unit, chosen)
    return outcome.with_notices((*notices, *missing, *outcome.notices))
