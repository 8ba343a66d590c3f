"""Whatever a release offered is still there.

`python -m tests.test_released` adds to the list; before a release, run it with --json to add the JSON keys too.
"""

import sys
import tempfile
from pathlib import Path

import calqc
from calibration import methods
from calibration.acceptance.standard_limits import STANDARD_LIMITS
from calqc.cli.main import cli
from calqc.lab.laboratory import Actor
from calqc.lab.registers import settings
from calqc.web.app import create_app
from tests import json_keys
from tests.support import all_commands

LIST = Path(__file__).with_name("released.txt")


def offered(folder):
    lines = {f"api {name}" for name in calqc.__all__} | {f"criteria {name}" for name in STANDARD_LIMITS}
    for name, command in {"": cli, **all_commands()}.items():
        lines.add(f"calqc {name}".strip())
        for item in command.params:
            flags = [flag for flag in (*item.opts, *item.secondary_opts) if flag.startswith("-")]
            lines |= {" ".join(f"calqc {name} {flag}".split()) for flag in flags}
    for method in map(methods.get, methods.names()):
        lines |= {f"role {method.name} {role.name}" for role in method.roles}
    settings.create(folder / "calqc.db", Actor("admin"), {"name": "Laboratory"})
    app = create_app(folder / "calqc.db")
    app.extensions["calqc"].uploads.close()
    for rule in app.url_map.iter_rules():
        lines |= {f"route {verb} {rule.rule}" for verb in rule.methods & {"GET", "POST"}}
    return lines


def released():
    return set(LIST.read_text(encoding="utf-8").splitlines())


def test_nothing_released_is_gone_and_nothing_new_is_unlisted(tmp_path):
    now = offered(tmp_path)
    assert sorted(line for line in released() - now if not line.startswith("json ")) == []
    assert sorted(now - released()) == []


def test_json_keeps_every_key(tmp_path):
    now = json_keys.with_parents(json_keys.offered(tmp_path))
    assert sorted(line for line in released() - now if line.startswith("json ")) == []


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        lines = released() | offered(Path(temporary))
        lines |= json_keys.offered(Path(temporary)) if "--json" in sys.argv else set()
    LIST.write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")
