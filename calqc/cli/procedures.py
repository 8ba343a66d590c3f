"""`calqc procedure`."""

from pathlib import Path
from typing import Any

import click

from calibration.core.errors import Refusal
from calqc.cli import output, registers, session
from calqc.cli.parameters import PATH, given, json_flag, reason_option
from calqc.lab.items import Procedure, Step
from calqc.lab.laboratory import Lab
from calqc.lab.morning import procedures, running
from calqc.lab.records import runs
from calqc.lab.records.runs import Run
from calqc.lab.versioned import PROCEDURES
from calqc.readers.decoding import decode_text
from calqc.readers.source import load

_file = click.option("--file", type=PATH, help="A TOML file with its fields and steps.")


@click.group()
def command() -> None:
    """Lists of steps that are gone through each morning, each year or on some occasion.

    \b
    Example:
      calqc procedure list
    """


def _from_file(file: Path) -> tuple[dict[str, str], tuple[Step, ...]]:
    source = load(file)
    return procedures.from_text(decode_text(source.data, source.name), source.name)


@command.command()
@click.argument("id")
@click.option(
    "--template", type=click.Choice(list(procedures.shipped("procedures"))), help="One that comes with calqc."
)
@_file
@registers.fields(PROCEDURES, changing=True)
def add(id: str, template: str | None, file: Path | None, as_json: bool, **texts: Any) -> None:
    """Add a procedure from a template or a file.

    \b
    Example:
      calqc procedure add MORNING --apparatus CONE-1 --template cone-morning
    """
    if bool(template) == bool(file):
        raise Refusal("Give its steps with either ⟦template⟧ or ⟦file⟧.")
    fields, steps = _from_file(file) if file else procedures.template(template or "")
    registers.done(
        "Added", procedures.add(session.open_lab(), id, {**fields, **given(texts)}, steps), as_json
    )


@command.command()
@click.argument("id")
@_file
@registers.fields(PROCEDURES, changing=True)
@reason_option
def edit(id: str, file: Path | None, reason: str, as_json: bool, **texts: Any) -> None:
    """Change or retire a procedure. A run that has begun keeps its version.

    \b
    Example:
      calqc procedure edit MORNING --interval 1w --reason "We test on Mondays"
    """
    fields, steps = _from_file(file) if file else ({}, None)
    registers.done(
        "Changed", procedures.edit(session.open_lab(), id, {**fields, **given(texts)}, steps, reason), as_json
    )


@command.command()
@click.argument("id")
@click.argument("answers", nargs=-1, metavar="[ANSWER]...")
@click.option("--skip", metavar="REASON", help="After those answers, skip one step for this reason.")
@json_flag
def run(id: str, answers: tuple[str, ...], skip: str | None, as_json: bool) -> None:
    """Answer the next steps, in order. Without an answer it shows the step that is next.

    A tick, a check or a calibration is answered with "done", a reading with its number, and the ambient conditions
    with "TEMPERATURE HUMIDITY PRESSURE" in °C, % and kPa. The exit status is 1 when a reading is outside its limits.

    \b
    Example:
      calqc procedure run MORNING "21.5 45 101.3" done
    """
    lab = session.open_lab()
    found, failed = running.current(lab, id), False
    if answers or skip is not None:
        with lab.transaction("operate"):
            for text in answers:
                found = running.answer(lab, id, _typed(found, text))
                if failed := found.answers[-1].outcome == "fail":
                    break
            if skip is not None:
                if found.step is None:
                    raise Refusal(
                        "The answers finish the procedure, so there is no step to skip. Nothing was stored."
                    )
                found, failed = running.answer(lab, id, {}, skip=skip), False
    if as_json:
        output.print_json(found.as_json())
    else:
        print_run(lab, found)
    output.finish(failed=failed)


def _typed(found: Run, text: str) -> dict[str, str]:
    if found.step is None:
        raise Refusal(
            f"There are more answers than the {len(found.procedure.steps)} steps. Nothing was stored."
        )
    if found.step.kind == "reading":
        return {"value": text}
    if text.strip().lower() in ("done", "yes", "ok"):
        return {}
    if found.step.kind == "ambient" and len(text.split()) == 3:
        return dict(zip(("temperature", "humidity", "pressure"), text.split(), strict=True))
    like = '"21.5 45 101.3"' if found.step.kind == "ambient" else "done"
    raise Refusal(
        f'Step {found.position + 1} is answered with {like}, not with "{text}". Nothing was stored.'
    )


def print_run(lab: Lab, found: Run) -> None:
    item, calendar = found.procedure, lab.calendar()
    state = f"step {found.position + 1} of {len(item.steps)} is next" if found.step else "finished"
    output.say(f"{item.name} of {item.apparatus}{found.number and ', '}{found.number}: {state}.")
    if found.step:
        output.say(f"{found.step.text} {_needs(found.step)}", indent="  ")
    if found.answers:
        rows = (
            (str(row.step + 1), row.outcome, row.text, row.author, calendar.shown(row.happened))
            for row in found.answers
        )
        output.print_table("Answers", ("Step", "Outcome", "Answer", "By", "When"), rows)


def _needs(step: Step) -> str:
    return f"({' '.join(filter(None, (step.method or step.kind, step.role and f'of {step.role}', step.limits)))})"


def _more(lab: Lab, item: Procedure) -> None:
    steps = ((str(number), step.text, _needs(step)[1:-1]) for number, step in enumerate(item.steps, 1))
    output.print_table("Steps", ("Step", "Instruction", "Answer"), steps)
    calendar = lab.calendar()
    if found := runs.latest(lab, item.id, last=5):
        rows = (
            (each.number, calendar.shown(each.answers[0].happened), "open" if each.step else "finished")
            for each in found
        )
        output.print_table("Latest runs", ("Run", "Started", "State"), rows)


_COLUMNS = ("id", "name", "apparatus", "interval", "occasion", "retired")
registers.add_list_and_show(command, PROCEDURES, "procedures", _COLUMNS, "MORNING", _more)
