"""A fire test on its way through the reduction: what every step needs to know of it."""

from dataclasses import dataclass
from functools import cached_property

from calibration.calorimetry.type_b_file import read_type_b
from calibration.core.context import Context
from calibration.core.data import Data
from calibration.core.errors import Refusal
from calibration.methods.reduce.findings import Findings
from calibration.methods.reduce.options import GASES, ReduceOptions
from calibration.methods.reduce.settings import HEADER, OPTION, Settings
from calibration.methods.reduce.sources import Sources
from calibration.methods.reduce.timeline import Timeline, find_start, find_timeline, with_distinct_times
from calibration.uncertainty import Uncertain


@dataclass(frozen=True, eq=False)
class FireTest:
    data: Data
    options: ReduceOptions
    context: Context
    is_cone: bool
    timeline: Timeline
    settings: Settings
    sources: Sources
    findings: Findings

    @cached_property
    def area(self) -> Uncertain:
        """Of a cone's specimen."""
        return self.sources.of_setting("area", self.settings.require("area"))

    def per_area(self, value: Uncertain) -> Uncertain:
        return value / self.area if self.is_cone else value

    def unit(self, whole: str) -> str:
        """The unit of a result that is per unit area for a cone."""
        return f"{whole}/m²" if self.is_cone else whole


def prepare(data: Data, options: ReduceOptions, context: Context) -> FireTest:
    findings, sources = Findings(), Sources(read_type_b(options.type_b))
    data = with_distinct_times(data, findings)
    settings = Settings(options, context, data.facts)
    _require_all(data, settings)
    is_cone = _kind(settings) == "cone"
    timeline = find_timeline(data["time"], settings, findings)
    return FireTest(data, options, context, is_cone, timeline, settings, sources, findings)


def _kind(settings: Settings) -> str:
    candidates = (
        (settings.options.kind, OPTION),
        (settings.context.apparatus_kind, "apparatus register"),
        (settings.facts.get("kind"), HEADER),
        (settings.find("area") and "cone", "the specimen's area being given"),
        (settings.find("duct_diameter") and "hood", "the duct's diameter being given"),
    )
    for kind, origin in candidates:
        if kind:
            settings.state("kind", "kind of apparatus", str(kind), origin)
            return str(kind)
    raise Refusal(
        "The file does not say what apparatus ran the test. For a cone, give the specimen's ⟦area⟧ and the "
        "⟦c_factor⟧. For a duct with a probe, give ⟦duct_diameter⟧ and ⟦k_t⟧.",
        field="kind",
    )


def has_orifice(settings: Settings, is_cone: bool) -> bool:
    if is_cone or settings.options.c_factor is not None:
        return True
    return settings.find("k_t") is None and settings.find("c_factor") is not None


def stated_gases(settings: Settings) -> tuple[str, str] | None:
    """Which gases the heat release comes from, and who says so."""
    candidates = (
        (settings.options.gases, OPTION),
        (settings.facts.get("gases"), HEADER),
        (settings.context.gases, "apparatus register"),
    )
    return next(((str(gases), origin) for gases, origin in candidates if gases in GASES), None)


def _require_all(data: Data, settings: Settings) -> None:
    """One refusal names all that is missing, so that nobody has to find it out in seven attempts."""
    missing = []
    try:
        is_cone = _kind(settings) == "cone"
        needed = ["c_factor"] if has_orifice(settings, is_cone) else ["duct_diameter", "k_t"]
        missing += [settings.lacking(name) for name in needed + ["area"] * is_cone if not settings.find(name)]
    except Refusal as refusal:
        missing.append(refusal)
    try:
        find_start(data["time"], settings)
    except Refusal as refusal:
        missing.append(refusal)
    if "co2" not in data and not stated_gases(settings) and data.facts.get("format") != "Deatak":
        said = (
            "The file has no CO2 column. If CO2 was scrubbed before the O2 analyser, add ⟦gases o2⟧. If it "
            "was not, that overstates peaks by 10 to 26 %: name the column with ⟦column co2=HEADER⟧."
        )
        missing.append(Refusal(said, field="gases"))
    if missing:
        raise Refusal(" ".join(refusal.message for refusal in missing), field=missing[0].field)
