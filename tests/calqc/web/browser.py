"""The pages in Chromium, served on loopback."""

import threading

from playwright.sync_api import expect

from calqc.web.server import listen

PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS / 4)


class Served:
    """`faults` gathers error pages, blocked content and errors in scripts."""

    def __init__(self, browser, app):
        self.browser, self.faults = browser, []
        self.server = listen(app, "127.0.0.1", 0)
        self.address = f"http://127.0.0.1:{self.server.effective_port}"
        threading.Thread(target=self.server.run, daemon=True).start()

    def open(self, *, width=1366, scripts=False, **more):
        page = self.browser.new_page(
            java_script_enabled=scripts, viewport={"width": width, "height": 900}, **more
        )
        page.set_default_timeout(PATIENCE_MS)
        page.on(
            "response", lambda got: got.status >= 400 and got.status != 422 and self.faults.append(got.url)
        )
        page.on(
            "console", lambda said: "Content Security Policy" in said.text and self.faults.append(said.text)
        )
        page.on("pageerror", self.faults.append)
        page.goto(self.address)
        return page

    def sign_in(self, name, password, **how):
        page = self.open(**how)
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password)
        press(page, "Sign in")
        return page

    def close(self):
        for context in self.browser.contexts:
            context.close()
        server = self.server
        server.trigger.pull_trigger(lambda: [channel.close() for channel in list(server._map.values())])
        server.task_dispatcher.shutdown()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()
