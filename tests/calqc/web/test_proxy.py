"""Behind a proxy that adds TLS, on loopback."""

import socket
import ssl
import threading
from contextlib import suppress
from selectors import EVENT_READ, DefaultSelector
from socketserver import BaseRequestHandler, ThreadingTCPServer

import trustme
from playwright.sync_api import expect

from calqc.web.app import create_app
from tests.calqc.web.browser import follow, press
from tests.calqc.web.visitor import GOOD


def proxy_to(port):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    trustme.CA().issue_cert("localhost").configure_cert(context)

    class Relay(BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as outer,
                socket.create_connection(("127.0.0.1", port)) as inner,
                DefaultSelector() as ends,
            ):
                ends.register(outer, EVENT_READ, inner)
                ends.register(inner, EVENT_READ, outer)
                while data := (ready := ends.select()[0][0]).fileobj.recv(1 << 16):
                    ready.data.sendall(data)

    server = ThreadingTCPServer(("127.0.0.1", 0), Relay)
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server


def test_a_check_is_saved_over_https_and_no_address_leaves_it(serve, demo_lab):
    served, asked = serve(create_app(demo_lab.database, https=True)), []
    with proxy_to(served.server.effective_port) as proxy:
        served.address = f"https://localhost:{proxy.server_address[1]}"
        page = served.sign_in(
            "operator", demo_lab.passwords["operator"], scripts=True, ignore_https_errors=True
        )
        page.on("request", lambda request: asked.append(request.url))
        follow(page, "Check: MASS-1")
        for name, reading in GOOD.items():
            page.locator(f"[name='{name}']").fill(reading)
        press(page, "Save check")
        expect(page.locator(".verdict")).to_contain_text("MASS-1 is fit for use")
        expect(page.locator("svg.plot")).to_be_visible()
        assert all(url.startswith(served.address) for url in asked)
        assert [cookie["secure"] for cookie in page.context.cookies()] == [True]
        proxy.shutdown()
