"""Plots that pages refer to. Each is drawn only when a browser asks for its image, so pages need not wait."""

import hashlib
import threading
from collections import OrderedDict
from datetime import tzinfo
from zoneinfo import ZoneInfo

from calibration.core import codec
from calibration.core.plots import Plot

_MOST_BYTES = 64_000_000


class Shelf:
    """A plot's key is the hash of its data, so an image always shows the numbers of the page that names it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._items: OrderedDict[str, bytes] = OrderedDict()
        self._size = 0

    def put(self, plot: Plot, zone: tzinfo) -> str:
        data = codec.dumps((plot, str(zone))).encode()
        key = hashlib.sha256(data).hexdigest()[:32]
        self._keep(key, data)
        return key

    def data(self, key: str) -> bytes | None:
        """The plot and the time zone, as JSON."""
        return self._items.get(key)

    def svg(self, key: str) -> bytes | None:
        """None for a plot that has made room for newer ones."""
        from reports.figures import render

        if drawn := self._items.get(f"svg/{key}"):
            return drawn
        if not (data := self._items.get(key)):
            return None
        plot, zone = codec.loads(data, tuple[Plot, str])
        drawn = render(plot, titled=False, zone=ZoneInfo(zone))
        self._keep(f"svg/{key}", drawn)
        return drawn

    def _keep(self, key: str, data: bytes) -> None:
        with self._lock:
            self._size += len(data) - len(self._items.get(key, b""))
            self._items[key] = data
            self._items.move_to_end(key)
            while self._size > _MOST_BYTES:
                self._size -= len(self._items.popitem(last=False)[1])
