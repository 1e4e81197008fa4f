"""One slice or several, from a thickness and a flip."""

import math
from collections.abc import Iterable
from decimal import ROUND_FLOOR
from functools import partial
from typing import Any

from blochpulse.lab.check.scans import DELAY_S, LAG_S
from blochpulse.lab.problem.conditions import show_position
from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.request.request import PIN, SHARED, USES, Request, rounded_s
from blochpulse.spins.conditions import BODY_M
from blochpulse.text.notices import notice
from blochpulse.text.numbers import read_count, read_number, show
from blochpulse.text.units import GAMMA_HZ_PER_T, metres, show_time
from blochpulse.theory.reach import rounded

_LIMITS = {"b1_max": "15 uT", "gradient_max": "30 mT/m", "slew_max": "150 T/m/s"}
_SHAPED = {
    "offset": ["-30 Hz", "30 Hz"],
    "gradient_delay": [f"{x * 1e6:g} us" for x in (-DELAY_S, DELAY_S)],
    "gradient_lag": [f"{x * 1e6:g} us" for x in (0, LAG_S)],
}
OPTIONS = {
    "time_bandwidth": "the higher, the sharper and longer (default: 4)",
    "slices": "how many at once",
    "spacing": "from the middle of one to the next",
    "extent": "how far each way it is clean (default: 250mm)",
    **SHARED,
    **{key: f"(default: {x})" for key, x in _LIMITS.items()},
    **{key: f"a range (default with --shaped: {' to '.join(x)})" for key, x in _SHAPED.items()},
    "gradient_response": "the file of a measured one, in place of the lag",
}


def slice_problem(*, thickness: str, flip: float | str, **options: Any) -> dict[str, Any]:
    """A problem for `optimise`. The options are those of `blochpulse slice`, with _ for -."""
    return slice_request(thickness, flip, options).problem


def slice_request(thickness: object, flip: object, options: dict[str, Any]) -> Request:
    request = Request(flip, USES, options, [*OPTIONS, "shaped"])
    product = read_number("time_bandwidth", str(request.take("time_bandwidth", 4)))
    thickness_m, shaped = metres("thickness", thickness), request.take("shaped")
    request.count = count = read_count("slices", request.given.pop("slices", 1), 1)
    if not (1e-6 <= thickness_m <= 1 and 1 <= product <= 40 and count <= 8):
        raise ValueError("thickness is 1 µm to 1 m, time_bandwidth 1 to 40, and slices 1 to 8.")
    if (count > 1) != ("spacing" in request.given):
        raise ValueError("slices and spacing go together, as in 3 slices with a spacing of 30mm.")
    spacing_m = metres("spacing", request.take("spacing")) if count > 1 else 0
    middles = [(n - (count - 1) / 2) * spacing_m for n in range(count)]
    usual_extent = show_position(max(BODY_M, middles[-1] + 2 * thickness_m), 3)
    extent_m = metres("extent", request.take("extent", usual_extent))
    real = list(_SHAPED.items())[: 2 if options.get("gradient_response") else 3]
    asked = request.read_the_rest("slice", _LIMITS | dict(real if shaped else ()))

    needs = partial(_needs, request, asked, product, thickness_m)
    request.allow_for_the_ranges(asked.duration_s or max(needs().values()))
    request.allow_for_the_outside(product)
    hz_per_m = product / thickness_m / _duration_s(request, asked, needs(), shaped)
    if not shaped:  # in the unit of a file, whose rounding then moves no edge
        request.problem["gradient"] = f"{rounded(hz_per_m / 1e3, 5, ROUND_FLOOR)} kHz/m"
    inner, outer = _edges_m(request, product, thickness_m, hz_per_m)
    if count > 1 and spacing_m <= 2 * outer:
        least = show_position(2.05 * outer, 3)
        raise ValueError(f"The slices overlap. Space them by {least}, or raise time_bandwidth.")
    if extent_m <= middles[-1] + outer:
        raise ValueError(f"extent must reach past {show_position(middles[-1] + outer, 3)}.")

    delay_s = max(map(abs, asked.gradient_delay_s or [0]))  # tilts the phase, and an echo's twice
    tilt_deg = 360 * delay_s * hz_per_m * (middles[-1] + inner)
    tilt_deg *= 2 if request.use.name == "refocusing" else 1
    ends = [-extent_m, *(x + side for x in middles for side in (-outer, outer)), extent_m]
    request.add_inside("slice", _at((x - inner, x + inner) for x in middles), tilt_deg)
    request.add_outside(_at(zip(ends[::2], ends[1::2], strict=True)))
    _pin_the_profile(request, middles, thickness_m, inner)
    return request


def _at(ranges: Iterable[Iterable[float]]) -> dict[str, Any]:
    return {"position": [[show_position(x) for x in ends] for ends in ranges]}


def _pin_the_profile(request: Request, middles: list[float], width: float, inner: float) -> None:
    def points(*widths: float) -> dict[str, Any]:
        offset_hz = sum(request.sample.offset_hz) / 2
        tuned = {"offset": f"{show(offset_hz, 6)} Hz"} if offset_hz else {}
        return _at([x + n * width] * 2 for x in middles for n in widths) | tuned

    use, near = request.use, (inner / width + 0.425) / 2
    low, high, shoulder = (use.flip_at(x * use.top) for x in (0.5 - PIN, 0.5 + PIN, 0.58))
    request.pin_the_flip(points(0))
    request.pin("edges", points(-0.5, 0.5), low, high)
    request.pin("shoulders", points(-0.425, -near, near, 0.425), shoulder, math.pi)


def _edges_m(request: Request, product: float, width: float, hz_per_m: float) -> list[float]:
    """How far from its middle a slice's passband ends, and its stopband starts."""
    inner, outer = (x * width for x in request.filter().edges(product))
    low_hz, high_hz = request.sample.offset_hz
    if shift := (high_hz - low_hz) / 2 / hz_per_m:
        moves = f"The range of offset moves the slice by ±{show_position(shift, 2)}"
        if shift > inner:
            raise ValueError(
                f"{moves}, so that no part stays in place. Narrow that range to "
                f"±{show(0.9 * inner * hz_per_m, 2)} Hz, or shorten the pulse with a higher b1_max."
            )
        request.notes.append(f"{moves}, so its transition is allowed that much more each way.")
    return [inner - shift, outer + shift]


def _needs(request: Request, asked: Problem, product: float, width: float) -> dict[str, float]:
    """The duration that each limit calls for, under a constant gradient."""
    rms, peak = (x / request.b1 for x in request.filter().sizes(product))
    if not request.use.phase:  # a free phase spreads the pulse out. This too is a fit.
        peak *= min((2.5 / product) ** 0.3, 1) / request.count**0.2
    energy = 1.1e3 * (1e6 * rms / GAMMA_HZ_PER_T[asked.nucleus]) ** 2
    return {
        "b1_max": request.count * peak / asked.limit_hz,
        "energy_max": request.count * energy / asked.energy_max_ut2_ms,
        "gradient_max": product / width / asked.gradient_max_hz_per_m,
        # Any shorter, and the ramps would grow by more than the pulse shrinks.
        "slew_max": math.sqrt(2 * product / width / asked.slew_max_hz_per_m_s),
    }


def _duration_s(request: Request, asked: Problem, needs: dict[str, float], shaped: bool) -> float:
    """The user's, unless it is too short; or else that which the limits call for."""
    least_s = rounded_s(max(*needs.values(), 1e-5))
    if asked.duration_s:
        # Measured: by how much the search can flatten a plain pulse.
        leeway = 3 * request.count**0.5 if shaped else 1.12 if request.use.phase else 1.3
        for limit, most in ("gradient_max", 1 + 1e-9), ("b1_max", leeway), ("energy_max", leeway):
            if (over := needs[limit] / asked.duration_s) > (most if shaped else min(most, 1.05)):
                words = (
                    f"In {show_time(asked.duration_s)}, a plain pulse for this needs about "
                    f"{show(over * 1.005, 3)} times {limit} = {request.problem[limit]}. "
                    f"Raise that, or allow {show_time(least_s)}."
                )
                if over > most:
                    raise ValueError(words)
                notice(f"The search has little room, and can fail. {words}")
    elif shaped:
        request.problem["duration"] = "shortest"
        request.notes.append("The duration is the least that the search finds. That takes minutes.")
    else:
        request.estimate(least_s, f"{max(needs, key=needs.__getitem__)}, with a constant gradient,")
    return asked.duration_s or least_s
