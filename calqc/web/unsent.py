"""What was typed into a form that could not be taken, because its sign-in had ended. It waits in memory."""

import secrets
import threading

from flask import request, session
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import RequestEntityTooLarge

KEY = "unsent"  # in the session's cookie
_MOST = 100
_SECRET = ("password", "again", "current", "csrf_token", "once", "sure")


class Unsent:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._forms: dict[str, tuple[str, MultiDict[str, str]]] = {}

    def keep(self) -> bool:
        """Only from a page of ours, or another site could fill in a form for someone to save."""
        ours = request.headers.get("Origin", request.host_url).rstrip("/").endswith(f"//{request.host}")
        if not ours or "GET" not in ((request.url_rule and request.url_rule.methods) or ()):
            return False
        try:
            typed = MultiDict(pair for pair in request.form.items(multi=True) if pair[0] not in _SECRET)
        except RequestEntityTooLarge:
            return False
        if not typed or "csrf_token" not in request.form:
            return False
        with self._lock:
            self._forms[token := secrets.token_hex(16)] = request.path, typed
            if len(self._forms) > _MOST:
                del self._forms[next(iter(self._forms))]
        session[KEY] = token
        return True

    def take(self) -> MultiDict[str, str] | None:
        with self._lock:
            if request.method != "GET" or self._forms.get(session.get(KEY, ""), ("",))[0] != request.path:
                return None
            return self._forms.pop(session.pop(KEY))[1]
