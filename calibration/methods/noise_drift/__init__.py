"""The 30-minute noise and drift test, on one channel or several."""

from dataclasses import dataclass, replace

from calibration.acceptance import subjects
from calibration.core.context import Context
from calibration.core.corrections import Correction
from calibration.core.data import Channel, Data, Role
from calibration.core.limits import NO_LIMITS
from calibration.core.method import Method
from calibration.core.notices import Notice, caution, how
from calibration.core.options import number, option
from calibration.core.outcome import Cell, Heading, Outcome, ResultTable, Verdict, verdict_of
from calibration.core.plots import Plot, Rule, Span, axis, series
from calibration.methods.noise_drift.channel_stability import (
    ABSOLUTE,
    RELATIVE,
    Stability,
    assess,
    in_reported_unit,
)


@dataclass(frozen=True)
class Options:
    start: float | None = option(number("s"), "When the 30 minutes begin. By default, at the first reading.")


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    several = len(data.channels["signal"]) > 1
    channels: list[Stability] = []
    notices: list[Notice] = []
    for column in data.channels["signal"]:
        own, missing = replace(data, channels=data.channels | {"signal": (column,)}).complete(
            "time", "signal"
        )
        subject, setting, mismatch = _setting(column, context, several)
        channel, assumed = in_reported_unit(own.channel("signal"), subject, setting)
        found = assess(own["time"], channel, subject, options.start, setting.limits)
        channels.append(found)
        notices += [*missing, *found.notices, *how(*assumed)]
        if context.limits and not found.criteria:
            reason = mismatch or f'The limits "{context.limits.name}" have none for "{column.header}".'
            notices.append(caution("no-limits", f"{reason} It is reported, but not judged."))
    if context.limits is None:
        notices.append(NO_LIMITS)
    if absent := _absent_gases(channels, context):
        said = (
            f"The limits bound {' and '.join(map(str.upper, absent))} too, and a pass needs every comparison."
        )
        cure = "Name each gas's column with ⟦column signal=HEADER⟧, or choose limits for one gas."
        notices.append(caution("not-judged", said, cure))
    main = _main(channels, context)
    judged = main.trend.time
    notices += how(f'The results are those of "{main.header}" from {judged[0]:g} to {judged[-1]:g} s.')
    return Outcome(
        method=METHOD.name,
        verdict=_verdict(channels, complete=not absent),
        results=main.results,
        criteria=tuple(
            replace(item, label=f"{channel.header}: {item.label}") if several else item
            for channel in channels
            for item in channel.criteria
        ),
        tables=_tables(channels),
        notices=tuple(notices),
        decision_rule="Each figure is compared with its limit directly. Every channel must pass.",
        plots=tuple(
            plot for index, channel in enumerate(channels) for plot in _plots(channel, index, several)
        ),
    )


def _setting(column: Channel, context: Context, several: bool) -> tuple[str, Context, str]:
    """What the column measures, the context that applies to it, and why the limits do not."""
    if not several:
        return subjects.of_only_channel(column.header, context), context, ""
    mismatch = subjects.mismatch(column.header, context.limits)
    limits = None if mismatch else context.limits
    # One instrument's curve cannot be that of several channels.
    return subjects.named_in(column.header) or subjects.of_limits(limits), Context(limits=limits), mismatch


def _main(channels: list[Stability], context: Context) -> Stability:
    """The channel that gives the results. Later checks and tests take them as the instrument's own."""
    if served := subjects.named_in(context.role):
        channels = [one for one in channels if subjects.named_in(one.header) == served] or channels
    main = next((one for one in channels if one.criteria), channels[0])
    subjects.of_only_channel(main.header, replace(context, limits=None))  # refuses another instrument's
    return main


def _absent_gases(channels: list[Stability], context: Context) -> list[str]:
    """Those with a limit of their own and no channel. One analyser's record answers only for its own gas."""
    if context.limits is None or context.role in subjects.GASES:
        return []
    limited = {limit.name.partition("_")[0] for limit in context.limits.limits}
    logged = {subjects.named_in(channel.header) for channel in channels}
    return [gas for gas in subjects.GASES if gas in limited - logged]


def _verdict(channels: list[Stability], *, complete: bool) -> Verdict:
    verdicts = {verdict_of(channel.criteria) for channel in channels}
    return "fail" if "fail" in verdicts else "none" if "none" in verdicts or not complete else "pass"


def _tables(channels: list[Stability]) -> dict[str, ResultTable]:
    tables = {}
    named = (Heading("channel", "Channel"), Heading("unit", "Unit"))
    if len(channels) > 1:
        headings = (
            *named,
            *(Heading(name, label, digits=3) for name, label in ABSOLUTE.items()),
            *(Heading(name, label, "%", digits=3) for name, label in RELATIVE.items()),
            Heading("verdict", "Verdict"),
        )
        tables["channels"] = ResultTable("Channels", headings, tuple(map(_channel_row, channels)))
    worst: tuple[dict[str, Cell], ...] = tuple(
        {"channel": channel.header, "unit": channel.unit, "worst_for": name.replace("_", " ")}
        | {"start": float(period.time[0]), "drift": period.drift, "noise": period.noise}
        for channel in channels
        for name, period in channel.worst.items()
    )
    if worst:
        figures = (Heading(name, ABSOLUTE[name], digits=3) for name in ("drift", "noise"))
        headings = (*named, Heading("worst_for", "Worst for"), Heading("start", "From", "s"), *figures)
        tables["worst"] = ResultTable("The worst 30 minutes of the record", headings, worst)
    return tables


def _channel_row(channel: Stability) -> dict[str, Cell]:
    row: dict[str, Cell] = {"channel": channel.header, "unit": channel.unit, **dict.fromkeys(RELATIVE)}
    row |= {name: figure.value for name, figure in channel.results.items()}
    return row | {"verdict": verdict_of(channel.criteria)}


def _plots(channel: Stability, index: int, several: bool) -> tuple[Plot, ...]:
    trend, suffix = channel.trend, f"-{index + 1}" if several else ""
    part = trend.time.size < channel.time.size
    trace = Plot(
        f"trace{suffix}",
        f"{channel.header}: readings and fitted line",
        "Time (s)",
        axis("Signal", channel.unit),
        (
            series("Readings", channel.time, channel.values),
            series("Fitted line", trend.time[[0, -1]], trend.line[[0, -1]], "dashed"),
        ),
        spans=(Span(trend.time[0], trend.time[-1], "Judged"),) if part else (),
        timed=True,
    )
    residuals = Plot(
        f"residuals{suffix}",
        f"{channel.header}: noise about the line",
        "Time (s)",
        axis("Residual", channel.unit),
        (series("Residual", trend.time, trend.residuals),),
        (Rule(trend.noise, "+RMS", "centre"), Rule(-trend.noise, "−RMS", "centre")),
    )
    return (trace,) if several else (trace, residuals)


METHOD = Method(
    name="noise-drift",
    title="Noise and drift over 30 minutes",
    summary="Drift and noise of a steady signal over 30 minutes, for one channel or several",
    example="examples/simulated-o2-baseline.csv --criteria cone-o2",
    procedure=(
        "A straight line was fitted by least squares to 30 minutes of a steady signal. Drift is the change "
        "of that line over 30 minutes, and noise the root mean square of the readings about it, as described "
        "in SP Report 2001:04, 7.4 and by Enright (1999), 6.4.3."
    ),
    not_covered=(
        "Changes from one half hour to another: U shows only how well this record fixes its drift and noise.",
        "Behaviour at other levels of the signal, and during a fire.",
    ),
    roles=(
        Role("time", "Time of each reading", ("s",)),
        Role(
            "signal",
            "The steady signal; name several columns to judge each",
            aliases=("reading", "o2"),
            many=True,
        ),
    ),
    options=Options,
    evaluate=evaluate,
    action="Record noise and drift",
    trend="drift",
    corrections=(
        Correction(
            2,
            "U of slow noise now holds the part that the fitted line takes up.",
            ("*noise*",),
            codes=("noise-slow",),
        ),
    ),
    headline=(*ABSOLUTE, "level", "channels"),
    limited=(*ABSOLUTE, *RELATIVE, *(f"{gas}_{name}" for gas in subjects.GASES for name in ABSOLUTE)),
)
