"""Someone at a browser without the browser: opens pages, and sends their forms as they stand."""

import io
from urllib.parse import urljoin

import lxml.html
from werkzeug.datastructures import MultiDict

from calqc.lab.audit import audit
from calqc.lab.laboratory import Actor, Lab

# What the demo's load cell reads on a good day: 0.02 g + 1.0002 times the weight.
GOOD = {"reading:W50": "50.03", "reading:W200": "200.06", "reading:W500": "500.12"}
BAD = GOOD | {"reading:W200": "200.6"}


def open_lab(demo, user="auditor", **more):
    return Lab.open(demo.database, Actor(user), **more)


def entries(demo, **chosen):
    with open_lab(demo) as lab:
        return audit.entries(lab, audit.Filter(**chosen))


class Page:
    def __init__(self, visitor, response):
        self.visitor, self.response = visitor, response
        self.status, self.path = response.status_code, response.request.path
        self.html = lxml.html.fromstring(response.text if response.mimetype == "text/html" else "<p></p>")

    @property
    def text(self):
        return " ".join(self.html.text_content().split())

    def error(self, name=""):
        """The message beside a field, or that of the whole form."""
        return " ".join(self.html.xpath("string(//*[@id=$id])", id=f"{name}-error").split())

    def value(self, name):
        return self.html.xpath("//form//*[@name=$name]", name=name)[-1].value

    def filled(self, button, values=None):
        """The address and the data that pressing a button would send. A file is (name, bytes)."""
        pressed = self.html.xpath("//button[normalize-space()=$text]", text=button)[0]
        form = next(pressed.iterancestors("form"))
        data = MultiDict((name, value.lstrip("\n")) for name, value in form.form_values())
        if pressed.get("name"):
            data[pressed.get("name")] = pressed.get("value")
        for name, value in (values or {}).items():
            assert form.xpath(".//*[@name=$name]", name=name), f"the form has no field {name}"
            data.setlist(name, value if isinstance(value, list) else [value])
        return urljoin(self.response.request.full_path, form.get("action", "")), data

    def press(self, button, values=None):
        return self.visitor.post(*self.filled(button, values))


class Visitor:
    def __init__(self, app):
        self.client = app.test_client()

    def open(self, path):
        return Page(self, self.client.get(path, follow_redirects=True))

    def post(self, path, data):
        sent = MultiDict(
            (name, (io.BytesIO(value[1]), value[0]) if isinstance(value, tuple) else value)
            for name, value in MultiDict(data).items(multi=True)
        )
        return Page(self, self.client.post(path, data=sent, follow_redirects=True))

    def sign_in(self, name, password):
        return self.open("/sign-in").press("Sign in", {"name": name, "password": password})

    def upload(self, equipment, method, file, purpose="calibration"):
        return self.open(f"/new/{purpose}").press(
            "Upload", {"equipment": equipment, "method": method, "file": file}
        )
