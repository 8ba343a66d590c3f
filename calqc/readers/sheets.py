"""Which of a file's several tables to read."""

from collections.abc import Sequence

from calibration.core.errors import Refusal
from calqc.readers.cells import quoted


def choose_sheet(names: Sequence[str], wanted: str | None) -> str:
    """The one named, else the only one."""
    if not names:
        raise Refusal("it is empty. Check that the export finished.")
    listed = ", ".join(map(quoted, names[:20]))
    if wanted is None:
        if len(names) > 1:
            raise Refusal(f"it holds several tables: {listed}. Choose one with ⟦sheet NAME⟧.", field="sheet")
        return names[0]
    found = [name for name in names if name == wanted] or [
        n for n in names if n.strip().lower() == wanted.lower()
    ]
    if not found:
        raise Refusal(f"it has no sheet {quoted(wanted)} with data. Choose from {listed}.", field="sheet")
    return found[0]
