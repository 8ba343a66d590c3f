"""A file on its way to becoming a record, in the expert's form."""

from flask import abort, url_for
from flask.typing import ResponseReturnValue

from calibration import methods
from calibration.core.method import Method
from calqc.lab.recording import choices, recording
from calqc.lab.recording.choices import Texts
from calqc.readers.source import Source
from calqc.web.guard import require
from calqc.web.pages import done
from calqc.web.site import lab, site, user
from calqc.web.uploads import KEPT, Draft


def begin_draft(
    equipment: str, method: str, source: Source, values: Texts | None = None, back: str = ""
) -> ResponseReturnValue:
    """Without `values`, it starts from what belongs to the apparatus in the last run."""
    carried = choices.remembered(lab(), equipment, method, source)
    values = dict(carried) if values is None else values
    draft = Draft(
        user=user().id, equipment=equipment, method=method, values=values, carried=carried, back=back
    )
    site().uploads.hold(draft, source)
    return done(url_for("runs.edit", token=draft.token))


def held(token: str) -> tuple[Draft, Source, Method]:
    hours = KEPT.total_seconds() / 3600
    gone = f"That upload is gone: one waits for {hours:g} hours, or until the server stops. Upload the file again."
    draft, source = site().uploads.get(token, user().id) or abort(404, gone)
    method = methods.get(draft.method)
    require("calibrate" if draft.amends else recording.permission_for(lab(), method))
    return draft, source, method
