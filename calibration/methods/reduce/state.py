"""A fire test on its way through the reduction: what every step needs to know of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calibration.calorimetry.type_b_file import read_type_b
from calibration.core.context import Context
from calibration.core.data import Data, name_rows
from calibration.core.errors import Refusal
from calibration.methods.reduce.findings import Findings
from calibration.methods.reduce.options import ReduceOptions
from calibration.methods.reduce.settings import HEADER, OPTION, Settings
from calibration.methods.reduce.sources import Sources
from calibration.methods.reduce.timeline import Timeline, find_timeline, with_distinct_times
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
        return self.sources.of_setting("area", self.settings.require("area", ", such as ⟦area 88.4cm2⟧"))

    def per_area(self, value: Uncertain) -> Uncertain:
        return value / self.area if self.is_cone else value

    def unit(self, whole: str) -> str:
        """The unit of a result that is per unit area for a cone."""
        return f"{whole}/m²" if self.is_cone else whole

    def left_out(self, header: str, rows: NDArray[np.bool_], cause: str) -> None:
        if count := np.count_nonzero(rows):
            samples = "1 sample was" if count == 1 else f"{count} samples were"
            self.findings.warn(
                f'"{header}": {samples} left out as {cause} ({name_rows(self.data.rows[rows])}).'
            )


def prepare(data: Data, options: ReduceOptions, context: Context) -> FireTest:
    findings, sources = Findings(), Sources(read_type_b(options.type_b))
    data = with_distinct_times(data, findings)
    settings = Settings(options, context, data.facts)
    is_cone = _kind(settings) == "cone"
    timeline = find_timeline(data["time"], settings)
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
