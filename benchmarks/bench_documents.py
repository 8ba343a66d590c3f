"""From a file to a PDF, against the time that its three large libraries take to import."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, process_peak_mb, python, ratio
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import equipment, settings
from calqc.lab.signing import seals

EXAMPLES = Path(__file__).parents[1] / "examples"
IMPORTS = python("-c", "import statsmodels.api, matplotlib.pyplot, weasyprint")
COMMANDS = {
    "a linear calibration": ("calibrate", "linear", EXAMPLES / "line-spacing.csv"),
    "a 30-minute trace": ("calibrate", "noise-drift", EXAMPLES / "simulated-o2-baseline.csv"),
}


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        pdf = Path(folder, "out.pdf")
        for name, arguments in COMMANDS.items():
            command = ("-m", "calqc", *arguments, "--pdf", pdf)
            yield ratio(f"File to PDF, {name}", python(*command), IMPORTS, 1.5)
            size = f"a PDF of {pdf.stat().st_size / 1000:.0f} kB"  # there is none without Pango
            yield Figure(f"File to PDF, {name}: peak MB", process_peak_mb(*command), 400, size)
        yield _sealing(Path(folder))


def _sealing(folder: Path) -> Figure:
    """Each run needs a record that was never issued, so each starts from a copy of the laboratory."""
    texts, file = {"name": "Simulated laboratory", "self_approval": "yes"}, EXAMPLES / "line-spacing.csv"
    for name in ("plain", "sealed"):
        settings.create(folder / f"{name}.db", Actor("metrologist"), texts, simulated=True)
        with Lab.open(folder / f"{name}.db", Actor("metrologist")) as lab:
            equipment.add_instrument(lab, "SCOPE", {"name": "Microscope", "unit": "um"})
            if name == "sealed":
                seals.create(lab)

    def from_file_to_pdf(name: str) -> None:
        calqc = (
            "-m",
            "calqc",
            "--user",
            "metrologist",
            "--db",
            shutil.copy(folder / f"{name}.db", folder / "run.db"),
        )
        python(*calqc, "calibrate", "linear", file, "--instrument", "SCOPE", "--tolerance", "1")()
        python(*calqc, "approve", "CAL-0001")()
        python(*calqc, "certificate", "CAL-0001", "-o", folder / "issued.pdf")()

    return ratio(
        "File to issued PDF, sealed / not",
        lambda: from_file_to_pdf("sealed"),
        lambda: from_file_to_pdf("plain"),
        4 / 3,
    )
