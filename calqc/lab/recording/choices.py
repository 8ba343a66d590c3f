"""What a form starts from: how a method was last run on the same equipment, or the record being amended."""

from calibration import methods
from calibration.core.options import declared
from calqc.analysis import all_options, choose_limits
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.records import Details, Inputs, Record
from calqc.lab.registers.limits import known
from calqc.lab.versioned import INSTRUMENTS, as_text

Texts = dict[str, str | list[str]]


def _chosen(inputs: Inputs, method: str) -> Texts:
    """The options that differ from their defaults, and the references."""
    defaults = {option.name: option.default for option in all_options(methods.get(method))}
    texts = {name: text for name, text in inputs.options.items() if text and text != defaults.get(name, text)}
    return texts | ({"using": list(inputs.using)} if inputs.using else {})


def remembered(lab: Lab, equipment: str, method: str) -> Texts:
    last = records.last_choices(lab, equipment, method)
    if last is None:
        return {}
    kept = {"using", *(option.name for option in all_options(methods.get(method)) if option.of_apparatus)}
    texts = {name: text for name, text in _chosen(last, method).items() if name in kept}
    # Limits that were not picked by hand are left to follow the register, which may have changed.
    limits, context, item = last.context.limits, last.context, INSTRUMENTS.find(lab.store, equipment)
    usual = choose_limits(methods.get(method), None, known(lab), f"{context.apparatus_kind}:{context.role}")
    if limits and item and not item.criteria and limits.name != (usual and usual.name):
        texts["criteria"] = limits.name
    return texts


def of_record(record: Record) -> Texts:
    details = {item.name: as_text(getattr(record.inputs.details, item.name)) for item in declared(Details)}
    return _chosen(record.inputs, record.head.method) | details
