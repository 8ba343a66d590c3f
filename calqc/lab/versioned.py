"""Versioned registers. An edit is a new version with a reason; the old ones stay."""

import dataclasses
import difflib
import re
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from calibration.core import codec, options
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calqc.lab.items import Apparatus, Instrument, Item, Procedure, RegisteredReference, Settings, User
from calqc.lab.stored import decode, each_readable
from db import queries, rows
from db.store import Store

T = TypeVar("T", bound=Item)

_LONGEST_TEXT = 2000


@dataclass(frozen=True)
class Version(Generic[T]):
    item: T
    entry: rows.Entry
    reason: str
    happened: str = ""  # when it took effect: the time of its entry, unless an earlier one was given
    day: str | None = None

    def as_json(self) -> dict[str, Any]:
        return vars(self.item) | {
            "time": self.entry.time,
            "happened": self.day or self.happened,
            "user": self.entry.user,
            "reason": self.reason or None,
        }


@dataclass(frozen=True)
class Register(Generic[T]):
    noun: str
    kind: type[T]
    row: type[rows.VersionRow]
    required: tuple[str, ...] = ()

    def item(self, row: rows.VersionRow) -> T:
        return decode(row.data, self.kind, f"The {self.noun} {row.key}")

    def find(self, store: Store, key: str, known: int = queries.ALL) -> T | None:
        row = queries.latest(store, self.row, key.strip(), known)
        return self.item(row) if row else None

    def get(self, store: Store, key: str, *, field: str | None = None) -> T:
        if found := self.find(store, key):
            return found
        if self in _SHARING_IDS and (
            other := next((each for each in _SHARING_IDS if each.find(store, key)), None)
        ):
            raise Refusal(
                f"{key} is registered as {other.noun}, not as {self.noun}. ⟦See `calqc {self.noun} list`.|⟧",
                field=field,
            )
        near = difflib.get_close_matches(key, [item.id for item in self.all(store)], 1)
        guess = f" Did you mean {near[0]}?" if near else ""
        raise Refusal(
            f'There is no {self.noun} "{key}".{guess} '
            f"⟦See `calqc {self.noun} list`, or add it with `calqc {self.noun} add`|Choose another, or add it⟧.",
            field=field,
        )

    def all(self, store: Store, known: int = queries.ALL) -> list[T]:
        return [self.item(row) for row in queries.all_latest(store, self.row, known)]

    def readable(self, store: Store) -> tuple[list[T], list[str]]:
        """For a list: the items that can be read, and what is wrong with each of the others."""
        return each_readable(self.item, queries.all_latest(store, self.row))

    def history(self, store: Store, key: str) -> list[Version[T]]:
        """Oldest first, so version n is at index n - 1."""
        found = [(row, queries.entry(store, row.entry)) for row in queries.versions(store, self.row, key)]
        return [
            Version(self.item(row), entry, row.reason or "", row.happened or entry.time, row.day)
            for row, entry in found
        ]

    def at(self, store: Store, key: str, time: str) -> T | None:
        """The version that was in effect, if the item was registered by then or a later edit reaches back past it."""
        versions = self.history(store, key)
        begun = [each.item for each in versions if each.happened <= time]
        reaches_back = any(each.happened < versions[0].happened for each in versions)
        return begun[-1] if begun else versions[0].item if reaches_back else None

    def version(self, store: Store, key: str, version: int) -> T:
        return self.item(queries.version(store, self.row, key, version))

    def new(self, key: str, texts: OptionTexts) -> T:
        return self.changed(
            self.kind(id=key), {name: texts.get(name, "") for name in (*self.required, *texts)}
        )

    def changed(self, item: T, texts: OptionTexts) -> T:
        """The next version. An empty text clears a field, and None leaves it."""
        declared = {option.name: option for option in options.declared(self.kind)}
        if unknown := sorted(set(texts) - set(declared)):
            raise Refusal(f'The {self.noun} has no "{unknown[0]}". It has {", ".join(declared)}.')
        parsed = options.parse(self.kind, texts)
        values = {name: getattr(parsed, name) for name, text in texts.items() if text is not None}
        for name, text in texts.items():
            if (
                name in self.required
                and (name in values or not item.version)
                and not "".join(text or "").strip()
            ):
                hint = declared[name].help[0].lower() + declared[name].help[1:]
                raise Refusal(f"The {self.noun} needs ⟦{name}⟧: {hint}", field=name)
            if len(text or "") > _LONGEST_TEXT:
                raise Refusal(f"⟦{name}⟧ is longer than {_LONGEST_TEXT} characters.", field=name)
        return dataclasses.replace(item, version=item.version + 1, **values)

    def to_row(
        self, item: T, reason: str | None = None, happened: str | None = None, day: str | None = None
    ) -> rows.VersionRow:
        return self.row(
            key=item.id,
            version=item.version,
            data=codec.dumps(item),
            reason=reason,
            happened=happened,
            day=day,
        )


SETTINGS = Register("laboratory", Settings, rows.SettingsRow, ("name",))
USERS = Register("user", User, rows.UserRow, ("role",))
APPARATUS = Register("apparatus", Apparatus, rows.ApparatusRow, ("kind",))
INSTRUMENTS = Register("instrument", Instrument, rows.InstrumentRow, ("name",))
REFERENCES = Register(
    "reference", RegisteredReference, rows.ReferenceRow, ("value", "expanded", "certificate", "expires")
)
PROCEDURES = Register("procedure", Procedure, rows.ProcedureRow, ("name", "apparatus"))

_SHARING_IDS: tuple[Register[Any], ...] = (INSTRUMENTS, APPARATUS, REFERENCES)
_RESERVED = re.compile(r"(CAL|TEST)-\d{4}-\d+|CHK-\d+|laboratory", re.IGNORECASE)


def identify(store: Store, key: str) -> Instrument | Apparatus | RegisteredReference | None:
    """Instruments, apparatus and references share one set of IDs, so that an ID alone is enough."""
    return next(filter(None, (register.find(store, key) for register in _SHARING_IDS)), None)


def new_id(store: Store, key: str) -> str:
    key = key.strip()
    if not re.fullmatch(r"\w[\w.+#-]{0,59}", key) or _RESERVED.fullmatch(key):
        raise Refusal(
            f'"{key}" cannot be an ID. Use up to 60 letters, digits and . _ - + #, like O2-1, '
            "and nothing that looks like a record's number.",
            field="id",
        )
    for register in (*_SHARING_IDS, PROCEDURES):
        if taken := register.find(store, key):
            raise Refusal(
                f"The {register.noun} {taken.id} already has that ID. Choose another, or change that one "
                f"⟦with `calqc {register.noun} edit`|on its page⟧.",
                field="id",
            )
    return key


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " ".join(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value or "")


def as_texts(item: Item) -> dict[str, str | list[str]]:
    """An item's fields as they would be typed, to fill a form with."""
    values = {option.name: getattr(item, option.name) for option in options.declared(type(item))}
    return {
        name: list(value) if isinstance(value, tuple) else as_text(value) for name, value in values.items()
    }


def differences(old: Item, new: Item) -> str:
    """What an edit changes, in words for the audit log."""
    changes = [
        f'{name.replace("_", " ")} "{as_text(before)}" to "{as_text(getattr(new, name))}"'
        for name, before in vars(old).items()
        if name not in ("version", "steps") and before != getattr(new, name)
    ]
    changes += ["its steps"] * (getattr(old, "steps", ()) != getattr(new, "steps", ()))
    if not changes:
        raise Refusal("That changes nothing. Give at least one new value.")
    return "; ".join(changes)
