"""A file of the inbox, worked out with as few questions as can be. The expert's form is one button away."""

from flask import request
from flask.typing import ResponseReturnValue

from calibration import methods
from calibration.core.options import declared
from calqc.analysis import all_options
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.morning import inbox
from calqc.lab.morning.inbox import Found
from calqc.lab.morning.suggested import suggest
from calqc.lab.recording import recording
from calqc.lab.recording.choices import Texts
from calqc.lab.recording.recording import Job, Worked
from calqc.lab.records.records import Details, Record
from calqc.web.drafts import begin_draft
from calqc.web.forms import Form, fields_for
from calqc.web.site import lab
from reports import formatting
from reports.labels import option_label


class ShortWay:
    def __init__(
        self, rig: Apparatus, item: Instrument | Apparatus, method: str, found: Found, usual: dict[str, str]
    ) -> None:
        self.item, self.method, self.found = item, methods.get(method), found
        self.source = inbox.load(rig, found.name)
        self._suggested = suggest(lab(), item, method, self.source, found, usual)
        not_asked = "duct_diameter" if rig.kind == "cone" else "area"
        asked = [
            each
            for each in declared(self.method.options)
            if each.name in self.method.asked and each.name != not_asked
        ]
        asked += [
            each for each in declared(Details) if each.name == "customer" and self.method.purpose == "test"
        ]
        self.form = Form(fields_for(asked, levels={"widget": "text"}), self._suggested.values)
        if request.form.get("file") == found.name:
            self.form.sent()
        self.worked: Worked | None = None

    @property
    def values(self) -> Texts:
        return self._suggested.values | {name: self.form.text(name) for name in self.form.fields}

    @property
    def origins(self) -> list[tuple[str, str, str]]:
        """Each value that nobody typed, with where it came from."""
        return [
            (
                option_label(name),
                text if isinstance(text, str) else ", ".join(text),
                self._suggested.origins[name],
            )
            for name, text in self._suggested.values.items()
            if text == self.values[name] and name not in ("ambient", "at")
        ]

    @property
    def headline(self) -> list[str]:
        return list(formatting.headline(self.worked.outcome, self.method.headline)[:6]) if self.worked else []

    def _job(self) -> Job:
        values = self.values
        return Job(
            equipment=self.item.id,
            method=self.method.name,
            source=self.source,
            options={
                each.name: values[each.name] for each in all_options(self.method) if each.name in values
            },
            details={each.name: values[each.name] for each in declared(Details) if each.name in values},
            using=values.get("using", ()),
            at=str(values.get("at", "")) or None,
        )

    def work_out(self) -> None:
        with self.form.catching():
            self.worked = recording.work_out(lab(), self._job())

    def save(self) -> Record:
        return recording.record(lab(), self._job(), request.form.get("shown", ""))[0]

    def to_expert(self, back: str = "") -> ResponseReturnValue:
        return begin_draft(self.item.id, self.method.name, self.source, self.values, back)
