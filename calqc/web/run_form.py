"""The form of a calibration or a test, made from its method's declaration and the columns of its file."""

from collections import Counter
from collections.abc import Sequence

from werkzeug.datastructures import MultiDict

from calibration.acceptance.faults import Acceptance
from calibration.core.data import Role
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.options import FILE_CONTENT, declared, parse
from calibration.core.plots import Plot
from calqc.analysis import all_options
from calqc.lab.recording.choices import Texts
from calqc.lab.recording.recording import Job
from calqc.lab.records.records import Details
from calqc.lab.registers import limits
from calqc.readers.decoding import decode_text
from calqc.readers.describing import Description, describe
from calqc.readers.read_options import ReadOptions
from calqc.readers.source import Source
from calqc.web.forms import (
    REASON,
    Choices,
    Field,
    Form,
    choices,
    defaults,
    fields_for,
    reference_choices,
    uploaded,
)
from calqc.web.site import lab
from calqc.web.uploads import Draft
from reports.labels import label
from reports.text import shorten

_PER_ROLE = ("column", "unit")  # options that hold ROLE=VALUE, and get a control for each role
_READING = [option for option in declared(ReadOptions) if option.name not in _PER_ROLE]


class RunForm(Form):
    def __init__(self, method: Method, draft: Draft) -> None:
        self.method, self.draft = method, draft
        usable = [name for name, found in limits.known(lab()).items() if any(map(found.get, method.limited))]
        usual = "As in the record" if draft.amends else "The usual for this instrument"
        criteria = Field("criteria", label("criteria"), "", "select", (("", usual), *choices(usable)))
        using = "Those named by ID in the options or in the file count without a tick."
        at = "as in the record" if draft.amends else "the time in the file's header, or else now"
        self.sections = {
            "options": [*fields_for(declared(method.options)), *([criteria] if usable else [])],
            "accept": fields_for(declared(Acceptance)),
            "record": [
                Field("at", "Performed", f"Like 2026-03-31 14:30. If empty, {at}."),
                *fields_for(declared(Details)),
                Field("using", label("using"), using, "checks", reference_choices()),
            ],
            "file": [
                Field("file", "Use another file", "All that you typed is kept.", "files"),
                *fields_for(_READING),
            ],
            "amendment": [REASON] if draft.amends else [],
        }
        fields = [field for section in self.sections.values() for field in section]
        initial = defaults((*all_options(method), *declared(Details))) | draft.values
        super().__init__([*fields, *(Field(name, label(name)) for name in _PER_ROLE)], initial)

    def take(self, typed: MultiDict[str, str]) -> None:
        super().take(typed)
        for name in _PER_ROLE:
            self.values[name] = [
                f"{role.name}={text.strip()}"
                for role in self.method.roles
                for text in dict.fromkeys(typed.getlist(f"{name}:{role.name}"))
                if text.strip()
            ]

    def keep_files(self) -> None:
        """Its draft holds the file."""

    def load_contents(self) -> None:
        """Puts each small file that was chosen into its field."""
        options = [option for option in all_options(self.method) if option.kind is FILE_CONTENT]
        loaded = {option.name: source for option in options if (source := uploaded(f"{option.name}:file"))}
        self.values |= {name: decode_text(source.data, source.name) for name, source in loaded.items()}

    def of_role(self, name: str, role: Role) -> list[str]:
        pairs = (text.partition("=") for text in self.items(name))
        return [value for key, _, value in pairs if key.strip().lower().replace("-", "_") == role.name]

    def carried(self) -> list[str]:
        """The choices that still stand as they were taken over from the last run, each with its value."""
        same = [name for name, value in self.draft.carried.items() if self.values.get(name) == value]
        return [
            f"{self.fields[name].label}: {shorten(', '.join(self.items(name)), 60)}"
            for name in same
            if name in self.fields
        ]

    def job(self, source: Source) -> Job:
        return Job(
            equipment=self.draft.equipment,
            method=self.method.name,
            source=source,
            options=self.texts(all_options(self.method)),
            details=self.texts(declared(Details)),
            using=self.items("using"),
            criteria=self.text("criteria") or None,
            at=self.text("at") or None,
        )

    def describe(self, source: Source) -> Description | None:
        """The file as it reads, even where a column that was chosen is not in it."""
        attempts: Sequence[Texts] = (self.texts(declared(ReadOptions)), self.texts(_READING))
        for texts in attempts:
            try:
                return describe(source, parse(ReadOptions, texts), self.method.roles)
            except Refusal:
                continue
        return None

    def traces(self, found: Description) -> list[Plot]:
        """The columns in use come first, since windows are read off them."""
        used = {column.header for column in found.columns if column.role}
        return sorted(found.plots, key=lambda plot: plot.title not in used)

    def column_choices(self, role: Role, found: Description | None) -> Choices:
        columns = found.columns if found else ()
        counts = Counter(column.header for column in columns)
        own = [] if self.of_role("column", role) else [c.header for c in columns if c.role == role.name]
        first = (
            f"Found: {', '.join(own)}" if own else "Find it" if self.of_role("column", role) else "Not found"
        )
        listed = [
            (c.header, c.header)
            if counts[c.header] == 1 and c.header
            else (str(c.number), f"{c.number}: {c.header}")
            for c in columns
        ]
        return (("", first), *listed, *(() if role.required else (("none", "Not used"),)))
