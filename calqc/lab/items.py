"""What the registers hold. Fields made with `option` are the flags of `add` and `edit`, and the forms' fields.

These classes are stored as JSON, so a field may be added but never renamed.
"""

import re
from dataclasses import dataclass, field
from datetime import date
from zoneinfo import ZoneInfo

from calibration import methods
from calibration.acceptance.decision import parse_tolerance
from calibration.core import units
from calibration.core.errors import Refusal
from calibration.core.options import TEXT, Kind, choice, flag, number, option, repeated
from calqc.lab.times import parse_date
from qc.intervals import parse_interval, parse_working_days

ROLES = ("operator", "metrologist", "approver", "auditor", "admin")
EXTERNAL = "external"  # the method of a calibration that was done elsewhere


def _zone(text: str) -> str:
    try:
        return ZoneInfo(text.strip()).key
    except (KeyError, ValueError, OSError):
        raise Refusal(f'"{text}" is not a time zone. Name it like Europe/Stockholm or UTC.') from None


def _country(text: str) -> str:
    if not re.fullmatch(r"([A-Za-z]{2})?", text.strip()):
        raise Refusal(f'"{text}" is not a country code. Write two letters, like SE or US.')
    return text.strip().upper()


def _method(text: str) -> str:
    return str(choice(*(method.name for method in methods.calibrations()), EXTERNAL).parse(text))


def _interval(text: str) -> str:
    method, _, interval = text.strip().lower().rpartition("=")
    if not (method and interval in ("never", "off")):
        parse_interval(interval)
    return f"{_method(method)}={interval.strip()}" if method else interval


def _check_interval(text: str) -> str:
    return text.strip().lower() if text.strip() and parse_interval(text) else ""


def _web_address(text: str) -> str:
    if text.strip() and not re.fullmatch(r"https?://[A-Za-z0-9.:\[\]-]{1,100}/?", text.strip()):
        raise Refusal(f'"{text}" is not an address of calqc. Write it like https://calqc.example.org.')
    return text.strip().rstrip("/")


def _working_days(text: str) -> str:
    return text.strip().lower() if parse_working_days(text) else ""


def _tolerance(text: str) -> str:
    return text.strip() if text.strip() and parse_tolerance(text) else ""


def _role(text: str) -> str:
    if not re.fullmatch(r"([a-z][a-z0-9_-]*)?", role := text.strip().lower()):
        raise Refusal(f'"{text}" is not a role. Write one word, like o2, co2, co, flow, mass or light.')
    return role


def text(help: str) -> str:
    declared: str = option(TEXT, help, default="")
    return declared


def _address(text: str) -> str:
    if not re.fullmatch(r"([\w.+'=-]+@[\w.-]+)?", text.strip(), re.ASCII):
        raise Refusal(f'"{text}" is not a mail address. Write one, like name@example.org.')
    return text.strip()


def _server(text: str) -> str:
    found = re.fullmatch(r"([A-Za-z0-9.-]+(?::([0-9]{1,5}))?)?", text.strip())
    if not found or int(found[2] or 0) > 65535:
        raise Refusal(f'"{text}" is not a server. Write it like mail.example.org:587.')
    return text.strip()


_ADDRESS = Kind("ADDRESS", _address)
DATE = Kind("DATE", parse_date)
_UNIT = Kind("UNIT", units.canonical)


@dataclass(frozen=True)
class Item:
    id: str = ""
    version: int = 0


@dataclass(frozen=True)
class Settings(Item):
    name: str = text("What it is called.")
    address: str = text("Its address, as certificates print it.")
    country: str = option(Kind("CODE", _country), "Its country, in two letters.", default="")
    timezone: str = option(Kind("ZONE", _zone), "Its time zone, like Europe/Stockholm.", default="UTC")
    statement: str = text("The laboratory's own wording on each certificate.")
    footer: str = text("A line at the foot of each page.")
    self_approval: bool = flag("Let people approve their own work. Certificates then say so.")
    routine: tuple[str, ...] = repeated(
        Kind("METHOD", _method), "A method whose passing calibrations come into force before review."
    )
    working_days: str = option(
        Kind("DAYS", _working_days), "Like mon-fri. A check that falls due on another day waits.", default=""
    )
    web_address: str = option(
        Kind("URL", _web_address), "Where browsers reach calqc, for the QR codes on labels.", default=""
    )
    mail_server: str = option(
        Kind("HOST[:PORT]", _server), "The SMTP server that sends reminders.", default=""
    )
    mail_security: str = option(
        choice("starttls", "tls", "none"), "How that connection is encrypted.", default="starttls"
    )
    mail_user: str = text("The name to sign in to it with. Its password is in CALQC_MAIL_PASSWORD.")
    mail_from: str = option(_ADDRESS, "The address that reminders come from.", default="")
    logo: str = ""  # the hash of a stored file
    simulated: bool = False


@dataclass(frozen=True)
class User(Item):
    role: tuple[str, ...] = repeated(choice(*ROLES), "What the user may do.")
    full_name: str = text("The name to print on certificates.")
    email: str = option(_ADDRESS, "Where reminders go.", default="")
    disabled: bool = flag("The user can no longer sign in or record anything.")


@dataclass(frozen=True)
class Apparatus(Item):
    kind: str = option(choice("cone", "sbi", "room", "hood", "other"), "What it is.", default="other")
    name: str = text("A name for people.")
    gases: str | None = option(
        choice("o2", "o2-co2", "o2-co2-co", "o2-co2-co-h2o"),
        "The gases that its heat release comes from; o2 alone means that CO2 is scrubbed.",
    )
    location: str = text("Where it stands.")
    inbox: str = option(
        Kind("FOLDER", str.strip),
        "The folder that its logger writes to. An administrator sets it.",
        default="",
    )
    retired: bool = flag("It is no longer used.")


@dataclass(frozen=True)
class Step:
    """One instruction of a procedure.

    A `reading` has `limits`, such as "0.022 to 0.026 m³/s". A `check` or a `record` must exist for the instrument that
    has the `role` on the apparatus, or that ID. `options` are the method's, where no earlier record gives them.
    """

    kind: str
    text: str
    limits: str = ""
    role: str = ""
    method: str = ""
    options: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Procedure(Item):
    name: str = text("What it is called, like Morning.")
    apparatus: str = option(Kind("ID", str.strip), "The apparatus that it belongs to.", default="")
    interval: str = option(
        Kind("INTERVAL", _check_interval), "How often it is due, like 1d or 6m.", default=""
    )
    occasion: str = text("When it is done, if it has no interval.")
    source: str = text("The publication or the laboratory's document that it follows.")
    retired: bool = flag("It is no longer used.")
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Instrument(Item):
    name: str = text("What it is, like Oxygen analyser.")
    unit: str = option(_UNIT, "The unit of what it measures.", default="")
    maker: str = text("Who made it.")
    model: str = text("Its model.")
    serial: str = text("Its serial number.")
    firmware: str = text("Its software or firmware version.")
    location: str = text("Where it is kept.")
    apparatus: str = option(Kind("ID", str.strip), "The apparatus that it is part of.", default="")
    role: str = option(
        Kind("ROLE", _role), "Its channel there: o2, co2, co, flow, mass, light or another.", default=""
    )
    interval: tuple[str, ...] = repeated(
        Kind("[METHOD=]INTERVAL", _interval),
        "Time between calibrations, like 6m. two-point=1d also makes that method required; "
        "METHOD=never requires it once, and METHOD=off stops asking for it.",
    )
    check_interval: str = option(
        Kind("INTERVAL", _check_interval), "Time between checks, like 1d.", default=""
    )
    check_reference: tuple[str, ...] = repeated(Kind("ID", str.strip), "A reference for its daily check.")
    tolerance: str = option(
        Kind("TOLERANCE", _tolerance), "The largest error allowed, like 0.5, 2% or 2%+0.01.", default=""
    )
    criteria: str = option(Kind("NAME", str.strip), "The acceptance limits that apply to it.", default="")
    state: str = option(
        choice("in-service", "out-of-service", "retired"), "Whether it may be used.", default="in-service"
    )

    @property
    def retired(self) -> bool:
        return self.state == "retired"

    @property
    def intervals(self) -> dict[str, str]:
        """By method. The key "" holds the interval of every method that has none of its own."""
        return {method: interval for method, _, interval in (item.rpartition("=") for item in self.interval)}


@dataclass(frozen=True)
class RegisteredReference(Item):
    """A reference standard. Each renewal of its certificate is a new `issue`; an edit corrects the last."""

    value: float = option(number(), "Its certified value.", default="0")
    unit: str = option(_UNIT, "The unit of the value and its uncertainty.", default="")
    expanded: float = option(number(between=(0, 1e100)), "Its expanded uncertainty U.", default="0")
    k: float = option(number(between=(1, 20)), "The coverage factor of U.", default="2")
    certificate: str = text("The number of its certificate.")
    issuer: str = text("Who issued the certificate.")
    valid_from: date | None = option(DATE, "The first day on which the certificate holds.")
    expires: date | None = option(DATE, "The last day on which it holds.")
    description: str = text("What it is.")
    withdrawn: date | None = option(DATE, "The day from which it may not be used, if lost, damaged or empty.")
    issue: int = 1
    file: str = ""  # the hash of its stored certificate
    file_name: str = ""
