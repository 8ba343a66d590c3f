"""How much input calqc takes."""

from calibration.core.errors import Refusal

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
# Short rows are filled out to the header's width, so a small file could ask for a huge table.
MAX_PADDING = 10_000_000


def check_bytes(name: str, size: int, state: str = "is") -> None:
    if size > MAX_BYTES:
        raise Refusal(
            f"{name} {state} larger than {MAX_BYTES / 1e6:g} MB, the most that calqc reads. "
            "Export only the stretch and the channels that you need."
        )


def check_shape(rows: int = 0, columns: int = 0, padding: int = 0) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
        (padding, MAX_PADDING, "cells missing from the ends of its rows"),
    ):
        if count > limit:
            raise Refusal(
                f"it has more than {limit:,} {what}, the most that calqc reads. "
                "Export only the stretch and the channels that you need."
            )
