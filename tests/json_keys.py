"""The keys that `--json` gives, as lines for `released.txt`. Scripts are written against them."""

import json
import lzma
import shlex
from pathlib import Path

from click.testing import CliRunner

from calqc.cli.main import cli

ROOT = Path(__file__).parents[1]
AIR = "--relative-humidity 50 --ambient-temperature 20degC --ambient-pressure 101325"
CONE = f"examples/simulated-cone-test.csv --area 100cm2 --c-factor 0.043 --o2-delay 12 --ignition 30 {AIR}"
COMMANDS = {
    "linear": "calibrate linear examples/line-spacing.csv --convert 5.02 --tolerance 2%+0.25",
    "two-point": "calibrate two-point examples/simulated-o2-zero-span.csv --level 0+-0.00001=60:175 "
    "--level 0.2095+-0.00005=240:355 --check-gas 0.18+-0.0001=420:535 --convert 8",
    "noise-drift": "calibrate noise-drift examples/simulated-o2-baseline.csv --criteria cone-o2",
    "step-response": "calibrate step-response examples/simulated-o2-steps.csv --column stimulus=Methane",
    "flow-profile": "calibrate flow-profile examples/simulated-traverse.csv --diameter 315mm",
    "c-factor": f"calibrate c-factor examples/simulated-methane-burn.csv --previous 0.0425 {AIR}",
    "burner": "calibrate burner examples/burner-levels.csv --hrr-u 5.3",
    "comparison": "calibrate comparison examples/simulated-comparison.csv",
    "interval": "interval examples/drifts.csv --tolerance 1",
    "due": "due --since 2026-03-01",
    "find": "find MASS",
    "reduce": f"reduce {CONE}",
    "reduce-many": f"reduce examples/simulated-cone-test.csv {CONE}",
    "budget": "budget examples/budgets/cone-hrr.toml",
    "chart-file": "chart examples/simulated-c-factor-history.csv --baseline 1:20",
    "inspect": "inspect examples/simulated-cone-test.csv",
    "traverse": "traverse --diameter 315mm",
    "status": "status --at 2026-03-14",
    "show-record": "show CAL-2026-0011",
    "show-test": "show TEST-2026-0006",
    "show-check": "show CHK-000002",
    "show": "show",
    "chart": "chart MASS-1",
    "impact": "impact W50",
    "log": "log O2-1",
    "audit-log": "audit log",
    "audit-verify": "audit verify",
    "apparatus-list": "apparatus list",
    "instrument-list": "instrument list",
    "instrument-show": "instrument show MASS-1",
    "reference-list": "reference list",
    "reference-show": "reference show W100",
    "user-list": "user list",
    "criteria-list": "criteria list",
    "settings-show": "settings show",
    "check": "check MASS-1 W50=50.03 W200=200.06 W500=500.12 --at 2026-03-14T12:00",
}


def _paths(value, path):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _paths(item, f"{path}.{key}")
    if not (value and isinstance(value, dict | list)):
        yield path.removesuffix("[]")


def _shortened(paths):
    """Every result has the same parts, so one command lists them and the others list only the names."""
    return {path if ".results." not in f".{path}" else path.rpartition(".")[0] for path in paths}


def offered(folder):
    database = folder / "old.db"
    database.write_bytes(lzma.decompress((ROOT / "tests/db/fixtures/format-1-troubled.db.xz").read_bytes()))
    lines = set()
    for name, command in COMMANDS.items():
        words = [str(ROOT / word) if "examples/" in word else word for word in shlex.split(command)]
        result = CliRunner().invoke(cli, ["--db", str(database), "--user", "metrologist", *words, "--json"])
        assert result.exit_code in (0, 1) and result.stdout, f"{command}: {result.output}"
        paths = {path[1:] for path in _paths(json.loads(result.stdout), "")}
        lines |= {f"json {name} {path}" for path in (paths if name == "linear" else _shortened(paths))}
    return lines


def with_parents(lines):
    """A list that was empty may have gained items, and its key is still there."""
    return lines | {line[:end] for line in lines for end, sign in enumerate(line) if sign in ".["}
