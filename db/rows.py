"""One class per table. Times are UTC text; `entry` is the audit entry that wrote the row.

`day` is set where an event was dated without a time of day. Its time then only orders it among the others.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

Voidable = Literal["check", "log"]
Reviewable = Literal["check", "log", "record", "run"]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A link of the audit chain. `request` lets a form that is sent twice be stored once."""

    TABLE: ClassVar[str] = "audit"
    id: int = 0
    time: str
    user: str
    channel: str
    login: str
    action: str
    subject: str
    summary: str
    request: str | None = None
    written: str = ""
    rows_hash: str = ""
    previous: str = ""
    hash: str = ""


@dataclass(frozen=True, kw_only=True)
class Row:
    TABLE: ClassVar[str]
    id: int = 0
    entry: int = 0


@dataclass(frozen=True, kw_only=True)
class FormatRow(Row):
    TABLE = "formats"
    version: int
    migrations: str


@dataclass(frozen=True, kw_only=True)
class FileRow(Row):
    TABLE = "files"
    sha256: str
    size: int
    content: bytes


@dataclass(frozen=True, kw_only=True)
class VersionRow(Row):
    """One version of an item in a register. `happened` is set where the change took effect before it was entered."""

    key: str
    version: int
    data: str
    reason: str | None = None
    happened: str | None = None
    day: str | None = None


class SettingsRow(VersionRow):
    TABLE = "settings"


class UserRow(VersionRow):
    TABLE = "users"


class ApparatusRow(VersionRow):
    TABLE = "apparatus"


class InstrumentRow(VersionRow):
    TABLE = "instruments"


class ReferenceRow(VersionRow):
    TABLE = "standards"


class ProcedureRow(VersionRow):
    TABLE = "procedures"


class LimitSetRow(VersionRow):
    TABLE = "limit_sets"


@dataclass(frozen=True, kw_only=True)
class PasswordRow(Row):
    TABLE = "passwords"
    user: str
    hash: str


@dataclass(frozen=True, kw_only=True)
class RecordHead(Row):
    """The light columns of a calibration or test. `equipment` is its instrument or apparatus."""

    TABLE = "records"
    number: str
    equipment: str
    method: str
    performed: str
    day: str | None
    performer: str
    verdict: str
    routine: bool
    trend: float | None
    trend_unit: str | None
    replaces: str | None
    source: str


@dataclass(frozen=True, kw_only=True)
class RecordRow(RecordHead):
    """`source` and `plots` are hashes of stored files; `inputs` and `outcome` are JSON."""

    plots: str
    inputs: str
    outcome: str


@dataclass(frozen=True, kw_only=True)
class DecisionRow(Row):
    TABLE = "decisions"
    record: str
    action: str
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class LinkRow(Row):
    """What a record used: a reference, an instrument, another record or a check."""

    TABLE = "links"
    record: str
    kind: str
    target: str
    version: int | None = None


@dataclass(frozen=True, kw_only=True)
class DocumentRow(Row):
    TABLE = "documents"
    record: str
    format: str
    file: str


@dataclass(frozen=True, kw_only=True)
class CheckRow(Row):
    """What a check said when it was entered. Fitness judges its readings anew.

    `state` was the instrument's control state after it, and `failure` the check that left it so. A `complete` check
    covers all the instrument's check references.
    """

    TABLE = "checks"
    instrument: str
    calibration: str
    performed: str
    day: str | None
    performer: str
    passed: bool
    complete: bool
    attempt: str
    state: str | None
    failure: int | None
    inputs: str


@dataclass(frozen=True, kw_only=True)
class ControlRow(Row):
    """`version` is None for a reference that was typed as a number."""

    TABLE = "control_values"
    check_id: int
    reference: str
    version: int | None
    nominal: float
    nominal_u: float
    reading: float
    converted: float
    value: float
    control_limit: float
    passed: bool


@dataclass(frozen=True, kw_only=True)
class ReviewRow(Row):
    """A review of format 1. It covers the checks performed by its date that were on record when it was made."""

    TABLE = "reviews"
    instrument: str
    through: str


@dataclass(frozen=True, kw_only=True)
class ReviewedRow(Row):
    """One entry that was signed off: `target` is its row's id among those of its `kind`."""

    TABLE = "reviewed"
    subject: str
    kind: Reviewable
    target: int


class LateRow(ReviewedRow):
    """One entry that was made after work that it came before. It asks for attention until it is reviewed."""

    TABLE = "late_entries"


@dataclass(frozen=True, kw_only=True)
class VoidRow(Row):
    """A check or log book entry counts for nothing from the row with the action "void" on.

    "ask" is a void that waits for review. The reviewer answers it with "void" or "keep".
    """

    TABLE = "voids"
    subject: str
    kind: Voidable
    target: int
    action: Literal["ask", "void", "keep"]
    reason: str


@dataclass(frozen=True, kw_only=True)
class LogRow(Row):
    """`explains` is the failed check whose cause a corrective action gives."""

    TABLE = "logbook"
    subject: str
    kind: str
    text: str
    happened: str
    day: str | None
    author: str
    explains: int | None = None


@dataclass(frozen=True, kw_only=True)
class BaselineRow(Row):
    TABLE = "baselines"
    instrument: str
    series: str
    span: str
    unit: str | None
    centre: float
    sigma: float
    size: int
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class ImportedRow(Row):
    TABLE = "imported_values"
    instrument: str
    series: str
    happened: str
    value: float
    unit: str
    source: str


@dataclass(frozen=True, kw_only=True)
class ExclusionRow(Row):
    """A value that stays on its chart but sets no limits. `point` names its record, check or imported row."""

    TABLE = "exclusions"
    instrument: str
    series: str
    point: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class RunRow(Row):
    """One going through a procedure, in the version that it had at the start."""

    TABLE = "runs"
    procedure: str
    version: int
    apparatus: str
    started: str


@dataclass(frozen=True, kw_only=True)
class AnswerRow(Row):
    """`step` counts from 0. `record` is the check or calibration that answered it, and `data` is JSON."""

    TABLE = "answers"
    run: int
    step: int
    outcome: Literal["pass", "fail", "skip"]
    text: str
    record: str | None = None
    data: str | None = None
    happened: str
    author: str


@dataclass(frozen=True, kw_only=True)
class ReminderRow(Row):
    """Something that a user has been told of by mail."""

    TABLE = "reminders"
    user: str
    item: str


@dataclass(frozen=True, kw_only=True)
class SealRow(Row):
    """The public certificates of a seal, as PEM. The latest seal is in use."""

    TABLE = "seals"
    certificates: str
