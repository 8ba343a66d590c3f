"""The job for a file of the inbox: all that nobody should have to type."""

from dataclasses import dataclass

from calibration import methods
from calibration.core.options import declared
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.morning import running
from calqc.lab.morning.inbox import Found
from calqc.lab.recording import choices
from calqc.lab.recording.choices import Texts
from calqc.lab.recording.recording import ambient_in_words
from calqc.lab.records import records
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source


@dataclass(frozen=True)
class Suggested:
    """`origins` says of each value where it came from."""

    values: Texts
    origins: dict[str, str]


def suggest(
    lab: Lab, item: Instrument | Apparatus, method: str, source: Source, found: Found, usual: dict[str, str]
) -> Suggested:
    """`usual` are the procedure's own options. Later layers beat earlier ones."""
    names = {option.name for option in declared(methods.get(method).options)}
    rig = item.id if isinstance(item, Apparatus) else item.apparatus
    facts, written_today = (
        read_table(source, ReadOptions()).facts,
        lab.calendar().day(found.written) == lab.calendar().today,
    )
    ambient = running.ambient_today(lab, rig) if rig and written_today and not _is_older(lab, found) else {}
    lacking = {name: value for name, value in ambient.items() if name in names and name not in facts}
    gas = item.role if isinstance(item, Instrument) and item.role in found.gases else ""
    layers: dict[str, Texts] = {
        "the instrument's role": {"column": [f"reading={gas.upper()}"]} if gas and gas != "o2" else {},
        "the last time": _levels_last_time(lab, item.id, method)
        | choices.remembered(lab, item.id, method, source),
        "the procedure": dict(usual),
        "this morning": {
            **running.as_options(lacking),
            **(
                {"ambient": ambient_in_words(ambient)}
                if ambient and not ambient.keys() & facts.keys()
                else {}
            ),
        },
        # A file that waited for days must not count as today's work.
        "the file's own time": {}
        if found.performed
        else {"at": f"{lab.calendar().local(found.written):%Y-%m-%d %H:%M:%S%z}"},
    }
    values = {name: text for layer in layers.values() for name, text in layer.items()}
    return Suggested(values, {name: origin for origin, layer in layers.items() for name in layer})


def _is_older(lab: Lab, found: Found) -> bool:
    return bool(found.performed) and not found.performed.startswith(str(lab.calendar().today))


def _levels_last_time(lab: Lab, equipment: str, method: str) -> Texts:
    """Windows belong to one file, but the order of the references is a habit."""
    last = records.last_standing(lab, equipment, method)
    levels = last.inputs.options.get("level") if last else None
    return {"levels": " ".join(text.rpartition("=")[0].replace(" ", "") for text in levels)} if levels else {}
