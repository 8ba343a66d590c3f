"""What a form starts from: how a method was last run on the same equipment, or the record being amended."""

from calibration import methods
from calibration.core.errors import Refusal
from calibration.core.options import declared, parse
from calqc.analysis import all_options
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.records import Details, Inputs, Record
from calqc.lab.versioned import as_text
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source

Texts = dict[str, str | list[str]]


def _chosen(inputs: Inputs, method: str) -> Texts:
    """The options that differ from their defaults, and the references."""
    defaults = {option.name: option.default for option in all_options(methods.get(method))}
    texts = {name: text for name, text in inputs.options.items() if text and text != defaults.get(name, text)}
    return texts | ({"using": list(inputs.using)} if inputs.using else {})


def remembered(lab: Lab, equipment: str, method: str, source: Source) -> Texts:
    """Only what belongs to the apparatus, and never against the new file's header. Limits follow the register."""
    last = records.last_standing(lab, equipment, method)
    if last is None:
        return {}
    own = declared(methods.get(method).options)
    chosen = _chosen(last.inputs, method)
    kept = {"using", *(option.name for option in own if option.of_apparatus)}
    reading = {
        option.name: chosen[option.name]
        for option in declared(ReadOptions)
        if option.of_apparatus and option.name in chosen
    }
    try:
        table = read_table(source, parse(ReadOptions, reading))
    except Refusal:  # the form will say why
        return {name: text for name, text in chosen.items() if name in kept}
    texts = {name: text for name, text in chosen.items() if name in kept - table.facts.keys()}
    # How a file is read holds only for another with the same columns.
    same = {column["header"] for column in last.inputs.columns} <= {column.header for column in table.columns}
    return texts | (reading if same else {})


def of_record(record: Record) -> Texts:
    details = {item.name: as_text(getattr(record.inputs.details, item.name)) for item in declared(Details)}
    chosen = _chosen(record.inputs, record.head.method)
    return {name: text for name, text in chosen.items() if name != "accept"} | details
