"""What physics says of one channel against another: O2 used, CO2 made, warming and flow tell of one fire.

The bounds on sound tests are from cones in two laboratories, with room for others. `make trials` judges them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.calorimetry.fire import BLOCK, CLEAR_FIRE, Fire, Mask, Suspicion, bridged, nearby
from calibration.channels.screen import runs
from calibration.core.data import Floats
from calibration.core.notices import caution, fault

# CO2 made per O2 used is 0.5 for methane, 0.67 for polyethylene and 1.0 for cellulose. Halogens and burning
# metals lower it; carbonates raise it.
_CARBON = (0.35, 1.2)
_USUAL_CARBON = (0.5, 1.0)
# Against the test's own ratio. A coating that burns first has about half of the ratio of the wood beneath.
_CARBON_CHANGE = (0.7, 1.35)
_COATING = 90.0  # s
_SLACK = (1.5e-4, 0.015)  # mol/mol for the drift of both analysers, and a share of the peak for their tails
_APART = 2  # blocks by which two analysers may answer one change
_LASTING = 2  # blocks
_SAME_DELAY = 6.0  # s; in sound tests O2 lags CO2 by -2 to 5 s
# Burning 1 % of O2 would warm air by 145 K. The duct takes most of it: sound tests show 14 to 78 K.
_LEAST_WARMING, _USUAL_WARMING, _MOST_WARMING = 600.0, 4500.0, 14_500.0  # K per mol/mol
_SHUTTER, _COOLING = 5.0, 1.5  # K in 20 s: what a cone's shutter may add, and what stands clear of a draught
_HEATER = 40.0  # K that a cone's heater, or a change of the room, can add without any fire
# A cone's fan moves a steady volume: sound tests stay within 0.76 to 1.11, and within 5 % in a small fire.
_CONE_VOLUME, _STEADY_VOLUME, _VOLUME_PER_O2 = (0.75, 1.15), 0.06, 9.0
_LEAST_VOLUME = 0.6  # a hood's fan may be turned up in a test, but not down by this much


def disagreements(
    fire: Fire, explained: Mask, ignition: float | None, *, is_cone: bool
) -> Iterator[Suspicion]:
    """`explained` marks the rows in which a channel is already known to be wrong."""
    sound = fire.blocks(explained.astype(float)) == 0
    if fire.carbon is not None:
        yield from _gases_differ(fire, fire.carbon, sound)
    yield from _carbon_monoxide(fire)
    yield from _sample_lost(fire, sound, ignition)
    yield from _warming(fire)
    yield from _volume_flow(fire, sound, is_cone)


def _stretches(
    fire: Fire, wrong: Mask, least: int = _LASTING
) -> tuple[Mask, tuple[tuple[float, float], ...]]:
    """The rows of the runs of wrong blocks that last, and their times."""
    lasting, time = np.zeros(wrong.size, dtype=bool), fire.block_time
    found = [(first, last) for first, last in runs(wrong) if last - first + 1 >= least]
    for first, last in found:
        lasting[max(first - _APART, 0) : last + 1 + _APART] = True
    times = tuple(
        (max(time[first] - BLOCK / 2, 0.0), time[last] + BLOCK / 2) for first, last in runs(lasting)
    )
    return fire.rows(lasting), tuple((float(start), float(end)) for start, end in times)


def _when(during: tuple[tuple[float, float], ...]) -> str:
    more = ", and later too" if during[1:] else ""
    return f"From {during[0][0]:.0f} to {during[0][1]:.0f} s after the start{more}"


def _gases_differ(fire: Fire, carbon: Floats, sound: Mask) -> Iterator[Suspicion]:
    used, made, time = fire.blocks(fire.used), fire.blocks(carbon), fire.block_time
    top = float(np.fmax.reduce(np.fmax(used, made)))
    if not top > CLEAR_FIRE:
        return
    usual = float(np.clip(fire.ratio, *_USUAL_CARBON)) if np.isfinite(fire.ratio) else _USUAL_CARBON[1]
    # The scale of a gas that is not counted does not matter, and often nobody spans it.
    counted = "co2" in fire.counted
    own = usual if counted or not np.isfinite(fire.ratio) else fire.ratio
    early = time < time[np.argmax(used > top / 5)] + _COATING
    low = own * np.where(early, _CARBON_CHANGE[0] * 0.65, _CARBON_CHANGE[0])
    high = np.full(time.size, own * _CARBON_CHANGE[1])
    if counted:
        low, high = low.clip(_CARBON[0]), high.clip(max=_CARBON[1])
    else:  # its analyser may be the faster by far
        high *= 1 + early
    slack = _SLACK[0] * (1 if counted else 3) + _SLACK[1] * top
    least, most = nearby(made, _APART)
    fewest, largest = nearby(used, _APART)
    wrong = (most < low * (used - slack)) | (least > high * (used + slack))
    wrong |= (made > high * (largest + slack)) | (made < low * (fewest - slack))
    rows, during = _stretches(fire, wrong & sound)
    if not during:
        return
    by_carbon = carbon / own
    instead = [replace(fire, used=np.where(rows, by_carbon, fire.used))]
    # A drift shows only late, but began long before. And the fault may have bent the test's own ratio.
    reach = rows | rows[np.isfinite(fire.used + carbon)][-1]
    instead += [
        replace(fire, used=np.where(reach, by_carbon * times, fire.used)) for times in (0.85, 1.15, own)
    ]
    inside = rows & np.isfinite(fire.used + carbon)
    if fire.used[inside].mean() < 0:  # O2 above its baseline: then that was wrong, for the whole test
        instead.append(replace(fire, used=fire.used - fire.used[inside].mean()))
    notice = (fault if counted else caution)(
        "gases-disagree",
        f"{_when(during)}, O2 has changed by {-100 * fire.used[inside].mean():+z.2f} % on average, and CO2 by "
        f"{100 * carbon[inside].mean():+z.2f} %. One fire does not do that.",
        "Check both analysers, their units and the drying agent. For a fuel without carbon, add ⟦column co2=none⟧ "
        "and ⟦gases o2⟧.",
        channels=("o2", "co2"),
        during=during,
    )
    yield Suspicion(notice, tuple(instead))


def _carbon_monoxide(fire: Fire) -> Iterator[Suspicion]:
    """In a hood's free air even a smothered flame makes less CO than CO2."""
    if fire.co is None or fire.co2 is None or "co" not in fire.counted:
        return
    weights = np.nan_to_num(fire.used).clip(0) ** 2
    co, co2 = (float(np.nan_to_num(gas) @ weights / (weights.sum() or 1.0)) for gas in (fire.co, fire.co2))
    if co > max(0.7 * co2, CLEAR_FIRE):
        notice = fault(
            "gases-disagree",
            f"While the fire burns, CO is up by {100 * co:.2f} % and CO2 by {100 * co2:z.2f} %. Flames "
            "make far less CO.",
            "Check which column is which, and their units.",
            channels=("co", "co2"),
        )
        yield Suspicion(notice, (replace(fire, co=0 * fire.co), replace(fire, co=fire.co2, co2=fire.co)))


def unmoved(fire: Fire, values: Floats, witness: Floats) -> list[tuple[float, float]]:
    """When one gas stays level, away from its baseline, while the other rises or falls: it is frozen or clipped."""
    own, other = fire.blocks(values), fire.blocks(witness)
    top, their_top = float(np.fmax.reduce(own)), float(np.fmax.reduce(other))
    if not min(top, their_top) > CLEAR_FIRE:
        return []
    low, high = nearby(own, 1)
    found = []
    for first, last in runs((high - low < 0.006 * top) & (own > 0.05 * top)):
        level, theirs = own[first : last + 1], other[first : last + 1]
        if (
            level.size > 2
            and np.ptp(theirs) / theirs.max() > 0.08 + 8 * np.ptp(level) / level.max()
            and np.ptp(theirs) > 0.05 * their_top
        ):
            found.append(
                (float(fire.block_time[first] - 1.5 * BLOCK), float(fire.block_time[last] + 1.5 * BLOCK))
            )
    return found


def lag(time: Floats, leader: Floats, follower: Floats, longest: float = 90.0) -> float | None:
    """Seconds by which the changes of one signal come after those of another. None where they are unalike."""
    grid = np.arange(time[0], time[-1], max(1.0, (time[-1] - time[0]) / 4000))
    if grid.size < 30:
        return None
    a, b = (np.interp(grid, time, bridged(time, values)) for values in (leader, follower))
    a, b, reach = a[5:] - a[:-5], b[5:] - b[:-5], min(int(longest / (grid[1] - grid[0])), grid.size // 3)
    alike = np.correlate(np.concatenate([np.zeros(reach), b, np.zeros(reach)]), a)
    best = int(alike.argmax())
    if not alike[best] > 0.6 * np.sqrt((a @ a) * (b @ b)):
        return None
    # A slow fire looks alike at any lag.
    best = best if alike[best] > 1.15 * alike[reach] else reach
    return float((best - reach) * (grid[1] - grid[0]))


def gases_apart(fire: Fire) -> Iterator[Suspicion]:
    if (carbon := fire.carbon) is None or not np.fmax.reduce(fire.used) > 3 * CLEAR_FIRE:
        return
    behind = lag(fire.time, carbon, fire.used)
    # Nobody need have measured the delay of a gas that is not counted.
    allowed = _SAME_DELAY * (1 if "co2" in fire.counted else 2) + float(fire.time[1] - fire.time[0])
    if behind is None or abs(behind) <= allowed:
        return
    later, earlier = ("O2", "CO2") if behind > 0 else ("CO2", "O2")
    notice = fault(
        "gases-out-of-step",
        f"{later} answers the fire {abs(behind):.0f} s after {earlier}, though their delays were taken out.",
        "Check ⟦o2_delay⟧ and ⟦co2_delay⟧, and the sample lines.",
        channels=("o2", "co2"),
    )
    moved = np.interp(fire.time + behind, fire.time, bridged(fire.time, fire.used))
    other = np.interp(fire.time - behind, fire.time, bridged(fire.time, carbon))
    instead = (replace(fire, used=moved), replace(fire, co2=other))
    yield Suspicion(notice, instead if "co2" in fire.counted else instead[: behind > 0])


def _sample_lost(fire: Fire, sound: Mask, ignition: float | None) -> Iterator[Suspicion]:
    """The stack cools when a fire goes out, and warms only while one burns. Else the analysers have lost the gas."""
    used, warming = (bridged(fire.block_time, fire.blocks(one)) for one in (fire.used, fire.warming))
    top, fall = float(used.max()), 4
    if not warming.max() > 5 or used.size < 4 * fall:
        return
    before, hot = np.minimum(used[: -fall - 1], used[1:-fall]), warming[1:-fall]
    owed = before * min(
        warming.max() / max(top, CLEAR_FIRE), _USUAL_WARMING
    )  # the warming that is the fire's
    lost = (owed > _COOLING) & (before > CLEAR_FIRE) & (used[fall + 1 :] < before / 6)
    lost &= nearby(warming, 2)[1][: -fall - 1] - warming[fall + 1 :] < owed / 5
    # Before any flame, the heater warms the stack when its shutter opens.
    lit = fire.block_time[1:-fall] > (_COATING if ignition is None else ignition - 3 * BLOCK)
    most = nearby(used, fall)[1][fall // 2 + 1 : -(fall // 2)].clip(0)
    lost |= lit & (warming[fall + 1 :] - hot > _SHUTTER + _MOST_WARMING * most)
    if not (lost := lost & sound[fall + 1 :]).any():
        return
    first = int(lost.argmax()) + 1
    back = np.flatnonzero(used[first + fall :] > top / 8 + CLEAR_FIRE)
    wrong = np.zeros(used.size, dtype=bool)
    wrong[first + _APART : first + fall + back[0] if back.size else None] = True
    rows, during = _stretches(fire, wrong)
    notice = fault(
        "analyser-not-sampling",
        f"{_when(during)}, O2 reads nearly as in air, but the stack's temperature shows a fire.",
        "Check the sample pump, its valve and its filter. If the test was over, give its ⟦end⟧.",
        channels=("o2",),
        during=during,
    )
    guesses = (np.where(rows, times * fire.warming / _USUAL_WARMING, fire.used) for times in (0.7, 2.0))
    yield Suspicion(notice, tuple(replace(fire, used=guess) for guess in guesses))


def _warming(fire: Fire) -> Iterator[Suspicion]:
    used, warming = (bridged(fire.block_time, fire.blocks(one)) for one in (fire.used, fire.warming))
    # A thermocouple is slow, so only what the fire keeps up for a while must show in it.
    lasting, top, hottest = float(nearby(used, 2)[0].max()), float(used.max()), float(warming.max())
    said = f"O2 falls by {100 * top:z.2f} %, and the stack warms by {hottest:z.0f} K."
    instead = [fire.with_temperature(_USUAL_WARMING * fire.used)]
    cure = "Check the stack thermocouple and its unit."
    steady = float(nearby(used, 6)[0].max())
    if hottest < _LEAST_WARMING * max(
        lasting * (lasting > CLEAR_FIRE), 2 * steady * (steady > 2 * CLEAR_FIRE)
    ):
        said += " Such a fire warms it far more."
        if fire.carbon is None and np.ptp(warming):  # nothing else vouches for the oxygen
            instead.append(replace(fire, used=fire.warming / _USUAL_WARMING))
    elif hottest > _MOST_WARMING * max(top, 0.0) + _HEATER:
        said += " So little oxygen cannot give so much heat."
        instead.append(replace(fire, used=fire.warming / _USUAL_WARMING))
        cure += " Check that the analysers sample the duct."
    elif warming.min() < -_HEATER:
        said = f"The stack cools to {-warming.min():.0f} K below its temperature before the test."
    else:
        return
    notice = fault("stack-temperature-disagrees", said, cure, channels=("stack_temperature",))
    yield Suspicion(notice, tuple(instead))


def _volume_flow(fire: Fire, sound: Mask, is_cone: bool) -> Iterator[Suspicion]:
    volume = fire.flow * (fire.ambient + fire.warming)
    blocks = bridged(fire.block_time, fire.blocks(volume))
    usual = fire.volume
    low, high = _LEAST_VOLUME, np.inf
    if is_cone:
        # The flow answers a flash before the analysers do.
        used = np.nan_to_num(nearby(bridged(fire.block_time, fire.blocks(fire.used)), 4)[1]).clip(0)
        swing = _STEADY_VOLUME + _VOLUME_PER_O2 * used
        low, high = (1 - swing).clip(_CONE_VOLUME[0]), (1 + swing).clip(max=_CONE_VOLUME[1])
        # A fan under control holds the mass flow, so that the volume grows with the temperature.
        hotter = 1 + fire.blocks(fire.warming).clip(0) / fire.ambient
        high = np.maximum(high, hotter * (1 + _STEADY_VOLUME))
    wrong = ((blocks < low * usual) | (blocks > high * usual)) & sound
    rows, during = _stretches(fire, wrong)
    if not during:
        return
    share = blocks[wrong] / usual
    notice = fault(
        "exhaust-flow-changed",
        f"{_when(during)}, the exhaust's volume flow differs by up to {100 * np.abs(share - 1).max():.0f} % from "
        "that before the test. A fan holds it steady.",
        "Check the fan, the transducer's hoses and the stack thermocouple. If the test was over, give its ⟦end⟧.",
        channels=("dp",),
        during=during,
    )
    steady = fire.flow * usual / volume
    yield Suspicion(
        notice, (replace(fire, flow=np.where(rows, steady, fire.flow)), replace(fire, flow=steady))
    )
