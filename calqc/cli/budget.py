"""calqc budget"""

from pathlib import Path

import click

from calibration.core import options
from calibration.core.outcome import Outcome
from calibration.uncertainty.budget.entries import within
from calibration.uncertainty.budget.evaluation import Options, evaluate
from calqc.budget_file import parse_budget
from calqc.cli import answer, output
from calqc.cli.parameters import PATH, details_flag, json_flag, wants_details, with_options
from calqc.files import check_output
from calqc.readers.decoding import decode_text
from calqc.readers.source import load

_BAR = 40


@click.command()
@click.argument("file", type=PATH)
@with_options(options.declared(Options))
@click.option("--pdf", type=PATH, help="Write the budget and its charts to this file.")
@json_flag
@details_flag
def command(file: Path, pdf: Path | None, as_json: bool, **texts: str | None) -> None:
    """Work out an uncertainty budget from a model and its inputs.

    \b
    FILE is TOML, like this:
      model = "C * sqrt(dp / T)"
      unit = "kg/s"
      [inputs]
      C  = { value = 0.043, expanded = "2%", k = 2 }
      dp = { readings = [149.1, 150.4, 150.2, 149.8] }
      T  = { value = 323, half_width = 2.2, distribution = "rectangular" }

    \b
    Example:
      calqc budget examples/budgets/cone-hrr.toml --monte-carlo 1e6 --pdf budget.pdf
    """
    settings = options.parse(Options, texts)
    if pdf:
        check_output(pdf, ".pdf", inputs=(file,))
    source = load(file)
    text = decode_text(source.data, source.name)
    with within(source.name):
        budget = parse_budget(text)
        outcome = evaluate(budget, settings)
    if pdf:
        from calqc.documents import write_analysis

        pdf = write_analysis(pdf, budget.title or "Uncertainty budget", outcome, source)
    if as_json:
        answer.report(outcome, as_json)
        return
    output.say(budget.title or source.name)
    answer.report(outcome, as_json)
    if wants_details():
        _print_bars(outcome)
    if pdf:
        output.say()
        output.say(f"Wrote {pdf}")


def _print_bars(outcome: Outcome) -> None:
    for plot in outcome.plots:
        if plot.categories:
            shares = [share or 0.0 for share in plot.series[0].y]
            rows = [
                (name, f"{share:.1f}", "#" * round(_BAR * share / max(shares)))
                for name, share in zip(plot.categories, shares, strict=True)
            ]
            output.print_table("Share of variance", ("Input", "%", ""), rows)
