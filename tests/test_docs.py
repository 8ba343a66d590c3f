"""The manual is true: its commands run, its links lead somewhere, and no command lacks it."""

import doctest
import re
import shlex
import shutil
from datetime import UTC, datetime
from pathlib import Path

import click
import pytest

from calibration import methods
from calqc.cli.main import cli
from calqc.lab import times
from tests.support import all_commands, run

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def lines_of(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", PAGES[page], re.S | re.M)
    return [line for line in "".join(blocks).replace("\\\n", " ").splitlines() if line.strip()]


class WhenWritten(datetime):
    """The examples hold record numbers and expiry dates of their own time."""

    @classmethod
    def now(cls, tz=None):
        return datetime(2026, 12, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize("page", [page for page in PAGES if lines_of(page)])
def test_its_commands_run(page, workplace, monkeypatch, request):
    shutil.copytree(ROOT / "examples", workplace / "examples")
    lines = lines_of(page)
    if "calqc demo" not in lines:
        monkeypatch.setattr(times, "datetime", WhenWritten)
    for line in lines:
        program, *words = shlex.split(line, comments=True)
        if line == "calqc demo":
            shutil.copytree(request.getfixturevalue("demo_folder"), "demo-lab")
        elif program == "cd":
            monkeypatch.chdir(words[0])
        elif program == "export":
            monkeypatch.setenv(*words[0].split("="))
        else:
            assert program == "calqc"
            run(*words, status=int(line.endswith("# exits 1")))


def test_the_api_page_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile("docs/api.md", module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", PAGES)
def test_its_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if page != "README.md" and f"({page}" not in PAGES["README.md"]] == []


def test_every_command_is_documented_and_has_an_example_that_parses():
    for name, command in all_commands().items():
        assert isinstance(command, click.Group) or f"`{name}`" in PAGES["docs/commands.md"], name
        examples = re.findall(
            r"^\s*calqc (.*)", command.help.partition("Example")[2].replace("\\\n", " "), re.M
        )
        assert examples and all(name in example for example in examples), name
        known = {
            flag
            for each in (cli, command)
            for item in each.params
            for flag in (*item.opts, *item.secondary_opts)
        }
        if not isinstance(command, click.Group) and name != "amend":
            assert {
                word for example in examples for word in shlex.split(example) if word.startswith("--")
            } <= known, name
        for path in re.findall(r"examples/\S+", " ".join(examples)):
            assert (ROOT / path).exists(), name


@pytest.mark.parametrize("name", methods.names())
def test_a_method_has_its_page(name):
    assert f"docs/methods/{name}.md" in PAGES
