"""Forms, made from declared options. They carry text to a use case and its refusal back, and judge nothing."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any, Literal

from flask import g, request
from werkzeug.datastructures import MultiDict

from calibration.core.errors import Question, Refusal
from calibration.core.options import FILE_CONTENT, FLAG, Option
from calqc.lab.items import DATE, Item, RegisteredReference
from calqc.lab.laboratory import AlreadyDone
from calqc.lab.recording.choices import Texts
from calqc.lab.registers import references
from calqc.lab.versioned import REFERENCES, as_text, as_texts
from calqc.readers.limits import check_bytes
from calqc.readers.source import Source
from calqc.web.site import lab, site, user
from calqc.web.uploads import Draft
from reports.labels import for_page, label
from reports.text import shorten

Widget = Literal[
    "text", "number", "date", "password", "hidden", "area", "lines", "content",
    "select", "checks", "flag", "file", "files",
]  # fmt: skip
Choices = tuple[tuple[str, str], ...]  # each value with its label


@dataclass(frozen=True)
class Field:
    """The widgets "lines" and "checks" hold a list of texts. "content" is text that can be loaded from a file."""

    name: str
    label: str
    help: str = ""
    widget: Widget = "text"
    choices: Choices = ()
    unit: str = ""
    placeholder: str = ""
    required: bool = False


REASON = Field("reason", "Reason", "It is kept in the audit log.", required=True)
PASSWORD = Field("password", "Your password", "It stands for your signature.", "password", required=True)
AT = Field("at", "Performed", "Like 2026-03-31 14:30. Leave it empty for now.")


def id_field(example: str) -> Field:
    return Field("id", "ID", f"Short, like {example}. It cannot be changed later.", required=True)


def choices(values: Iterable[str]) -> Choices:
    return tuple((value, value) for value in values)


def reference_choices() -> Choices:
    def about(item: RegisteredReference) -> str:
        fault = references.fault_today(lab(), item.id)
        return f"{item.id}: {as_text(item.value)} {item.unit}".strip() + (f" ({fault})" if fault else "")

    # This becomes the order of the daily check's fields, and weights go on from the lightest.
    rising = sorted(REFERENCES.all(lab().store), key=lambda item: (item.unit, item.value))
    return tuple((item.id, about(item)) for item in rising)


def field_for(option: Option) -> Field:
    kind = option.kind
    field = Field(option.name, option.label or label(option.name), for_page(option.help), unit=kind.unit)
    if kind is FLAG or kind is FILE_CONTENT or kind is DATE:
        return replace(field, widget="flag" if kind is FLAG else "date" if kind is DATE else "content")
    if kind.choices:
        blank = () if option.default or option.repeated else (("", ""),)
        return replace(
            field, widget="checks" if option.repeated else "select", choices=blank + choices(kind.choices)
        )
    shape = kind.metavar.strip('"') if set(kind.metavar) & set("=: ") else ""
    if option.repeated:
        return replace(field, widget="lines", help=f"{field.help} One on each line.", placeholder=shape)
    return replace(field, widget="area" if " " in shape else "text", placeholder=option.default or shape)


def fields_for(options: Iterable[Option], **changes: Mapping[str, Any]) -> list[Field]:
    """`changes` gives attributes to alter, by the option's name."""
    return [replace(field_for(option), **changes.get(option.name, {})) for option in options]


def defaults(options: Iterable[Option]) -> Texts:
    """Those that a control has to show. Others are left empty, with the default as a placeholder."""
    return {option.name: option.default for option in options if option.default and option.kind.choices}


class Form:
    def __init__(self, fields: Iterable[Field], values: Mapping[str, str | list[str]] | None = None) -> None:
        self.fields = {field.name: field for field in fields}
        self.values: Texts = dict(values or {})
        self.errors: dict[str, str] = {}  # by field; "" for the form as a whole
        self.question = ""
        self.kept: dict[str, tuple[str, str]] = {}  # by field, the token and the name of a file that waits

    def sent(self) -> bool:
        """Takes in what was posted, if anything was."""
        if request.method == "POST":
            self.take(request.form)
        return request.method == "POST"

    def take(self, typed: MultiDict[str, str]) -> None:
        self.values = {name: _posted(field, typed) for name, field in self.fields.items()}

    @property
    def typed(self) -> str:
        return hashlib.sha256(repr(sorted(self.values.items())).encode()).hexdigest()[:16]

    @property
    def sure(self) -> bool:
        """Whether the person has answered a question about just these values."""
        return request.form.get("sure") == self.typed

    def at(self) -> str | None:
        """The time that was typed. One that the clocks repeat or skip is asked about."""
        if not self.sure and (doubt := lab().calendar().clock_change(self.text("at"))):
            raise Question(doubt)
        return self.text("at") or None

    def text(self, name: str) -> str:
        value = self.values.get(name, "")
        return value if isinstance(value, str) else "\n".join(value)

    def items(self, name: str) -> list[str]:
        value = self.values.get(name, [])
        return value if isinstance(value, list) else [value] if value else []

    def texts(self, options: Iterable[Option]) -> Texts:
        return {option.name: self.values.get(option.name, "") for option in options}

    def touched(self, names: Iterable[str]) -> bool:
        """Whether any of these fields holds something or a message, so that it should be in sight."""
        return any(name in self.errors or self.text(name) not in ("", "no") for name in names)

    def refuse(self, refusal: Refusal, otherwise: str = "") -> None:
        """Beside the field that it blames, or else that named `otherwise`."""
        name = refusal.field if refusal.field in self.fields else otherwise
        # Beside its field, a message need not start with that field's name.
        message = refusal.message.removeprefix(f"⟦{name}⟧: ")
        self.errors[name or ""] = for_page(message, {key: field.label for key, field in self.fields.items()})
        g.refused = request.method == "POST"

    @contextmanager
    def catching(self, otherwise: str = "") -> Iterator[None]:
        try:
            yield
        except AlreadyDone:
            raise
        except Question as question:
            self.question, g.refused = for_page(question.message), True
            self.keep_files()
        except Refusal as refusal:
            self.refuse(refusal, otherwise)
            self.keep_files()

    def keep_files(self) -> None:
        """A browser empties a file field, so the server holds the file while the rest is put right."""
        for name in (name for name, field in self.fields.items() if field.widget in ("file", "files")):
            with suppress(Refusal):
                if request.method == "POST" and name not in self.errors and (source := uploaded(name)):
                    draft = Draft(user=user().id, equipment="", method="", values={}, saved_as="kept")
                    site().uploads.hold(draft, source)
                    self.kept[name] = draft.token, source.name


class EditForm(Form):
    """Starts from an item of a register, and never silently undoes what someone else changed meanwhile."""

    def __init__(self, fields: Iterable[Field], item: Item) -> None:
        self._version = str(item.version)
        super().__init__(
            [*fields, Field("version", "", widget="hidden")], as_texts(item) | {"version": self._version}
        )

    def texts(self, options: Iterable[Option]) -> Texts:
        if self.text("version") != self._version:
            raise Refusal("Someone else changed this while your form was open. Cancel, and edit it again.")
        return super().texts(options)


def _posted(field: Field, typed: MultiDict[str, str]) -> str | list[str]:
    text = typed.get(field.name, "").replace("\r\n", "\n")
    if field.widget == "checks":
        return typed.getlist(field.name)
    if field.widget == "lines":
        return [line.strip() for line in text.splitlines() if line.strip()]
    if field.widget == "flag":
        return "yes" if text else "no"
    return text if field.widget in ("password", "content") else text.strip()


def uploaded(name: str = "file") -> Source | None:
    """The file chosen in a field. A second is its companion, as the two files of a Deatak test are."""
    sources: list[Source] = []
    for file in request.files.getlist(name):
        if file.filename:
            called = shorten(PureWindowsPath(file.filename).name, 200) or "upload"
            try:
                check_bytes(called, file.stream.seek(0, os.SEEK_END))
            except Refusal as refusal:
                raise Refusal(refusal.message, field=name) from None
            file.stream.seek(0)
            sources.append(Source(called, file.stream.read()))
    if not sources and (held := site().uploads.get(request.form.get(f"{name}:kept", ""), user().id)):
        return held[1]
    if not sources and request.form.get(f"{name}:kept"):
        raise Refusal("The file that was kept is gone. Choose it again.", field=name)
    if len(sources) > 1 and not _are_a_pair(sources):
        raise Refusal("Choose one file, or the Scan and Scalar files of one Deatak test.", field=name)
    return replace(sources[0], companion=sources[1]) if len(sources) > 1 else next(iter(sources), None)


def _are_a_pair(sources: Sequence[Source]) -> bool:
    names = {source.name.lower() for source in sources}
    return len(sources) == len(names) == 2 and len({name.replace("scalar", "scan") for name in names}) == 1


def required_upload(name: str = "file") -> Source:
    if source := uploaded(name):
        return source
    raise Refusal("No file was chosen. Choose one.", field=name)
