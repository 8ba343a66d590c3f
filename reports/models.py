"""What a document says, as data. The application fills these in; nothing here reads a database.

Times are timezone-aware and already in the laboratory's zone. An empty text or None is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from calibration.core.outcome import Outcome
from calibration.core.plots import Plot

Kind = Literal["certificate", "analysis", "test report"]
Status = Literal["draft", "approved", "rejected", "withdrawn", "superseded"]


@dataclass(frozen=True, kw_only=True)
class Letterhead:
    """`logo` is PNG or JPEG. `statement` and `footer` are the laboratory's own wording."""

    name: str
    address: str = ""
    logo: bytes | None = None
    statement: str = ""
    footer: str = ""
    country: str = ""  # ISO 3166-1, two letters
    simulated: bool = False


@dataclass(frozen=True, kw_only=True)
class Item:
    """The instrument calibrated or, in a test report, the specimen tested."""

    id: str = ""
    name: str = ""
    maker: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    location: str = ""
    apparatus: str = ""


@dataclass(frozen=True, kw_only=True)
class ReferenceUsed:
    """A reference standard as it stood on the day. `expanded` is U, at coverage factor `k`."""

    id: str
    value: float
    unit: str = ""
    expanded: float | None = None
    k: float | None = None
    certificate: str = ""
    expires: date | None = None
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class Reliance:
    """Another calibration whose results went into this one."""

    record: str
    method: str = ""
    instrument: str = ""
    role: str = ""
    performed: date | None = None


@dataclass(frozen=True)
class Signature:
    name: str
    at: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Paired:
    """The as-found record of an as-left one, or the reverse."""

    number: str
    condition: str
    outcome: Outcome
    performed: datetime | None = None


@dataclass(frozen=True)
class Amendment:
    replaces: str
    reason: str


@dataclass(frozen=True)
class ChainHead:
    """The last entry of the audit log when a document was issued."""

    entry: int
    hash: str


@dataclass(frozen=True)
class Attachment:
    """A file embedded in a PDF. `relationship` is PDF/A-3's word for how it relates to the pages."""

    name: str
    data: bytes
    description: str = ""
    relationship: Literal["Source", "Data", "Alternative", "Supplement"] = "Source"


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """A calibration certificate, a test report, or an analysis.

    An analysis needs only `title` and `outcome`: it has no laboratory, number, signatures or chain.
    """

    title: str  # of the method, such as "Linear calibration"
    outcome: Outcome
    kind: Kind = "analysis"
    number: str = ""
    status: Status = "draft"
    copy: bool = False  # of an approved record whose document was never issued
    status_note: str = ""  # who rejected or withdrew it and why, or what superseded it
    letterhead: Letterhead | None = None
    item: Item | None = None
    customer: str = ""
    place: str = ""
    performed: datetime | None = None
    issued: datetime | None = None
    due: date | None = None
    procedure: str = ""
    departures: str = ""
    not_covered: tuple[str, ...] = ()
    options: dict[str, str | list[str] | None] = field(default_factory=dict)
    columns: Sequence[dict[str, str]] = ()  # each has a role, a header and a unit
    ambient: str = ""
    references: tuple[ReferenceUsed, ...] = ()
    relied_on: tuple[Reliance, ...] = ()
    condition: str = ""  # "as-found" or "as-left"
    paired: Paired | None = None
    concession: str = ""
    headline: tuple[str, ...] = ()  # the results that come first
    answer_table: str = ""
    answer_plot: str = ""
    notices: tuple[str, ...] = ()  # what a signer must see, such as that the apparatus was unfit
    amendment: Amendment | None = None
    performer: Signature | None = None
    approver: Signature | None = None
    self_approved: bool = False
    source_name: str = ""
    source_hash: str = ""  # SHA-256, in hexadecimal
    chain_head: ChainHead | None = None
    versions: dict[str, str] = field(default_factory=dict)  # package: version, calqc first
    extra_plots: tuple[Plot, ...] = ()


@dataclass(frozen=True, kw_only=True, slots=True)
class AuditEntry:
    number: int
    time: datetime
    user: str
    channel: str = ""
    login: str = ""
    action: str
    subject: str = ""
    summary: str = ""
    hash: str = ""


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What checking the chain found. It is intact when there are no problems."""

    entries: int
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class AuditLog:
    """`since` and `until` are inclusive; `filter` says in words what else narrowed the entries."""

    letterhead: Letterhead
    entries: Sequence[AuditEntry]
    since: date | None = None
    until: date | None = None
    filter: str = ""
    verification: Verification | None = None
    chain_head: ChainHead | None = None
    issued: datetime | None = None
    issued_by: str = ""


@dataclass(frozen=True)
class PackFile:
    """`name` is a wish: the pack makes it safe and unique. `label` is the text of its link."""

    name: str
    data: bytes
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class PackEntry:
    """One row of a pack's index. Rows are grouped by `section`; their files go in `folder`.

    `facts` maps a column's heading to its text, such as {"Instrument": "O2-1", "Verdict": "pass"}.
    """

    section: str
    title: str
    files: tuple[PackFile, ...] = ()
    folder: tuple[str, ...] = ()  # such as ("records", "CAL-2026-0001")
    facts: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class PackCover:
    """The head of a pack's index."""

    letterhead: Letterhead
    since: date | None = None
    until: date | None = None
    verification: Verification | None = None
    chain_head: ChainHead | None = None
    issued: datetime | None = None
    issued_by: str = ""
