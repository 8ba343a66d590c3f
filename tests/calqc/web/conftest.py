import shutil
from datetime import timedelta
from functools import cache

import pytest
from jinja2 import FileSystemBytecodeCache
from playwright.sync_api import sync_playwright
from werkzeug import security

from calqc.lab import times
from calqc.web.app import create_app
from tests.calqc.web.browser import Served
from tests.calqc.web.visitor import Visitor


class Clock:
    ahead = timedelta()

    def __call__(self):
        return times.utc_now() + self.ahead


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture(scope="session")
def _compiled_templates(tmp_path_factory):
    return FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))


# The real check, which is slow on purpose, but made once for each pair of hash and password.
_check_password_once = cache(security.check_password_hash)


@pytest.fixture
def app(demo_lab, clock, _compiled_templates, monkeypatch):
    monkeypatch.setattr(security, "check_password_hash", _check_password_once)
    app = create_app(demo_lab.database, clock=clock)
    app.jinja_env.bytecode_cache = _compiled_templates
    app.testing = True  # so that a fault shows its traceback
    yield app
    app.extensions["calqc"].uploads.close()


@pytest.fixture
def signed_in(app, demo_lab):
    def sign_in(role):
        visitor = Visitor(app)
        assert visitor.sign_in(role, demo_lab.passwords[role]).path == "/"
        return visitor

    return sign_in


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        pytest.skip("Chromium is not on PATH, so the browser tests were skipped")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def serve(browser):
    started = []
    yield lambda app: started.append(Served(browser, app)) or started[-1]
    for served in started:
        served.close()
        assert not served.faults
