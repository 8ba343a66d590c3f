"""What `import calqc` offers. It computes and reads; only the command line and the web pages record."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from calibration import methods
from calibration.core import codec
from calibration.core.context import Context
from calibration.core.errors import Refusal
from calibration.core.options import FILE_CONTENT
from calibration.core.outcome import Outcome, Result
from calqc.analysis import all_options, analyse, choose_limits
from calqc.budget_file import evaluate_budget
from calqc.lab.fitness import status as fitness
from calqc.lab.laboratory import Actor, Lab, login
from calqc.lab.records import records
from calqc.lab.traceability.walk import informed
from calqc.readers.decoding import decode_text
from calqc.readers.source import load

__all__ = ["Outcome", "Refusal", "Result", "budget", "calibrate", "record", "reduce", "status"]

File = str | PathLike[str]


def _typed(value: object) -> str | list[str] | None:
    """An argument as it would be typed on the command line."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return [f"{key}={item}" for key, item in value.items()]
    return [str(item) for item in value] if isinstance(value, Iterable) else str(value)


def _text_of(file: File) -> str:
    source = load(Path(file))
    return decode_text(source.data, source.name)


def calibrate(method: str, file: File, /, *, criteria: str | None = None, **options: Any) -> Outcome:
    """Evaluate a file as `calqc calibrate METHOD FILE` does. Options have that command's names, with _ for -."""
    declared = methods.get(method)
    files = {item.name for item in all_options(declared) if item.kind is FILE_CONTENT}
    texts = {
        name: _text_of(value) if value and name in files else _typed(value) for name, value in options.items()
    }
    return analyse(
        declared, load(Path(file)), texts, Context(limits=choose_limits(declared, criteria))
    ).outcome


def reduce(file: File, /, **options: Any) -> Outcome:
    """Reduce a fire test as `calqc reduce FILE` does. The outcome's `series` holds the columns of its CSV."""
    return calibrate("reduce", file, **options)


def budget(file: File, /, **options: Any) -> Outcome:
    """Work out a budget file as `calqc budget FILE` does."""
    return evaluate_budget(_text_of(file), {name: _typed(value) for name, value in options.items()})


def _plain(value: object) -> dict[str, Any]:
    return dict(codec.plain(value))


def status(database: File, id: str | None = None, *, at: str | None = None) -> dict[str, Any]:
    """The object that `calqc status --json` prints."""
    with Lab.open(Path(database), Actor(login())) as lab:
        return _plain(fitness.status(lab, id, None if at is None else str(at)).as_json())


def record(database: File, number: str) -> dict[str, Any]:
    """The object that `calqc show RECORD --json` prints."""
    with Lab.open(Path(database), Actor(login())) as lab:
        return _plain(informed(lab, records.get(lab, number)).as_json())
