"""The laboratory's seal, and the page that judges a document."""

from flask import Blueprint, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Refusal
from calqc.lab.audit import presented
from calqc.lab.signing import seals
from calqc.web.forms import Field, Form, required_upload
from calqc.web.guard import needs
from calqc.web.pages import ask, done, page
from calqc.web.site import lab

routes = Blueprint("seal", __name__)


@routes.route("/seal", methods=["GET", "POST"])
@needs("read")
def show() -> ResponseReturnValue:
    about = "A certificate or a test report, as PDF or XML. Choose it, or drop it on the button."
    form, found = Form([Field("file", "Document", about, "file", required=True)]), None
    if form.sent():
        with form.catching("file"):
            found = presented.judge(lab(), required_upload())
    return page("seal.html", form=form, found=found, seals=seals.described(lab()))


@routes.route("/new/seal", methods=["GET", "POST"])
@needs("administer")
def create() -> ResponseReturnValue:
    form = Form([Field("confirmed", "Seal with a new key from now on", "", "flag", required=True)])

    def make() -> ResponseReturnValue:
        if form.text("confirmed") != "yes":
            raise Refusal("Tick this to go on.", field="confirmed")
        seals.create(lab())
        return done(url_for(".show"), "Certificates are sealed from now on.")

    about = (
        "Documents that were sealed before still verify. Its key is kept beside the laboratory's file, "
        "and in no backup."
    )
    return ask(form, make, title="Make a seal", about=about, button="Make it", back=url_for(".show"))
