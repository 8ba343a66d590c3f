"""A certificate as a Digital Calibration Certificate, schema 3.3.0 (PTB). Numbers are not rounded."""

from datetime import datetime
from xml.etree.ElementTree import Element, indent, tostring

from calibration.core.errors import Refusal
from calibration.core.outcome import Result
from reports import chain_head, dcc_results, wording
from reports.dcc_elements import element, quantity, statement, text, words
from reports.formatting import NOT_RECORDED, VERDICT_WORDS
from reports.models import Amendment, Certificate, Item, Letterhead, ReferenceUsed, Reliance, Signature

_ROOT_ATTRIBUTES = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "https://ptb.de/dcc https://ptb.de/dcc/v3.3.0/dcc.xsd",
    "schemaVersion": "3.3.0",
}
_UNKNOWN_COUNTRY = "ZZ"  # the schema demands a country; ISO 3166 leaves this code to users


def dcc(model: Certificate) -> bytes:
    if not (model.letterhead and model.number and model.performed):
        raise Refusal(
            "A digital calibration certificate needs a laboratory's record, and this is only an analysis. "
            "Record it with ⟦instrument⟧, or ask for a PDF."
        )
    administrative = element(
        "administrativeData",
        _software(model.versions),
        _core(model, model.letterhead, model.performed),
        element("items", _item(model.item or Item())),
        element(
            "calibrationLaboratory", _contact("contact", model.letterhead.name, model.letterhead.address)
        ),
        element(
            "respPersons",
            _person(model.performer, "performer"),
            _person(model.approver, "approver") if model.approver else None,
        ),
        _contact("customer", model.customer, ""),
        element("statements", *_statements(model, model.letterhead)),
    )
    root = element("digitalCalibrationCertificate", administrative, _measurements(model), **_ROOT_ATTRIBUTES)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'.encode()


def _software(versions: dict[str, str]) -> Element:
    listed = (versions or {"calqc": ""}).items()
    return element(
        "dccSoftware",
        *(element("software", text("name", name), words("release", number)) for name, number in listed),
    )


def _identification(issuer: str, name: str, value: str, **attributes: str) -> Element:
    return element(
        "identification", words("issuer", issuer), words("value", value), text("name", name), **attributes
    )


def _core(model: Certificate, letterhead: Letterhead, performed: datetime) -> Element:
    ours = "calibrationLaboratory"
    identifications = [
        _identification(ours, "Status", model.status, refType="calqc_status"),
        _identification(ours, "Raw file", model.source_name, refType="calqc_sourceName"),
        _identification(ours, "SHA-256 of the raw file", model.source_hash, refType="calqc_sourceHash"),
    ]
    if model.chain_head:
        head = chain_head.token(model.chain_head)
        identifications.append(
            _identification(ours, "Audit chain head", head, refType=chain_head.DCC_REF_TYPE)
        )
    country = letterhead.country.strip().upper()
    known = len(country) == 2 and country.isascii() and country.isalpha()
    at_home = model.place in (letterhead.name, letterhead.address) and model.place
    return element(
        "coreData",
        words("countryCodeISO3166_1", country if known else _UNKNOWN_COUNTRY),
        words("usedLangCodeISO639_1", "en"),
        words("mandatoryLangCodeISO639_1", "en"),
        words("uniqueIdentifier", model.number),
        element("identifications", *identifications),
        words("beginPerformanceDate", performed.date().isoformat()),
        words("endPerformanceDate", performed.date().isoformat()),
        words("performanceLocation", "laboratory" if at_home else "other"),
        words("issueDate", model.issued.date().isoformat()) if model.issued else None,
        _replacement(model.amendment) if model.amendment else None,
    )


def _replacement(amendment: Amendment) -> Element:
    return element(
        "reportAmendedSubstituted",
        words("typeOfChange", "substituted"),
        words("replacedUniqueIdentifier", amendment.replaces),
    )


def _item(item: Item) -> Element:
    optional = {"Firmware": item.firmware, "Apparatus": item.apparatus, "Location": item.location}
    return element(
        "item",
        text("name", item.name or item.id),
        element("manufacturer", text("name", item.maker)),
        words("model", item.model),
        element(
            "identifications",
            _identification("calibrationLaboratory", "Identifier", item.id),
            _identification("manufacturer", "Serial number", item.serial),
            *(_identification("other", name, value) for name, value in optional.items() if value),
        ),
    )


def _contact(tag: str, name: str, address: str) -> Element:
    return element(tag, text("name", name), element("location", text("further", address)))


def _person(person: Signature | None, role: str) -> Element:
    return element(
        "respPerson",
        element("person", text("name", person.name if person else "")),
        text("description", person.at.isoformat(timespec="seconds")) if person and person.at else None,
        words("role", role),
        words("mainSigner", "true" if role == "approver" else "false"),
    )


def _statements(model: Certificate, letterhead: Letterhead) -> list[Element]:
    outcome = model.outcome
    verdict = statement(
        "statement", "Verdict", f"{VERDICT_WORDS[outcome.verdict]}. {wording.grounds(outcome)}"
    )
    verdict.set("refType", "calqc_verdict")
    if outcome.verdict != "none":
        verdict.append(words("conformity", outcome.verdict))
    said = [
        *wording.notices(model),
        *wording.cautions(outcome),
        ("Decision rule", outcome.decision_rule),
        ("Scope", wording.scope(model)),
        ("Place", model.place or NOT_RECORDED),
        ("Departures from the method", model.departures),
        *(("Note", note) for note in wording.notes(outcome)),
        *(("Not covered by the uncertainty", source) for source in model.not_covered),
        ("Statement of the laboratory", letterhead.statement),
    ]
    statements = [verdict, *(statement("statement", name, content) for name, content in said if content)]
    if model.due:
        statements.append(
            element("statement", text("name", "Next due"), words("date", f"{model.due:%Y-%m-%d}"))
        )
    return statements


def _measurements(model: Certificate) -> Element:
    settings = [f"{label}: {value}" for label, value in wording.settings(model)]
    method = element(
        "usedMethod",
        text("name", model.title),
        text("description", model.procedure, *wording.columns(model), *settings),
        words("reference", f"calqc method {model.outcome.method}"),
    )
    equipment = [*map(_reference, model.references), *map(_reliance, model.relied_on)]
    ambient = element(
        "influenceCondition", text("name", "Ambient conditions"), element("data", text("text", model.ambient))
    )
    other = model.paired
    return element(
        "measurementResults",
        element("usedMethods", method),
        element("measuringEquipments", *equipment) if equipment else None,
        element("influenceConditions", ambient),
        dcc_results.measurement(model.outcome, model.title, model.number, model.condition),
        dcc_results.measurement(other.outcome, model.title, other.number, other.condition) if other else None,
    )


def _reference(used: ReferenceUsed) -> Element:
    expires = f"{used.expires:%Y-%m-%d}" if used.expires else ""
    value = Result(used.value, used.unit, U=used.expanded, k=used.k)
    return element(
        "measuringEquipment",
        text("name", used.id),
        text("description", used.description) if used.description else None,
        element(
            "identifications",
            _identification("other", "Certificate", used.certificate),
            _identification("other", "Valid until", expires),
        ),
        element(
            "measuringEquipmentQuantities", quantity("measuringEquipmentQuantity", "Certified value", value)
        ),
    )


def _reliance(used: Reliance) -> Element:
    return element(
        "measuringEquipment",
        text("name", used.instrument or used.record),
        text("description", ", ".join(filter(None, (used.role, used.method)))),
        element(
            "identifications", _identification("calibrationLaboratory", "Calibration relied on", used.record)
        ),
    )
