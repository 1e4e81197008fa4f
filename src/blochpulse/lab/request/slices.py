"""One slice or several, from a thickness and a flip."""

import math
from collections.abc import Iterable
from decimal import ROUND_FLOOR
from typing import Any

from blochpulse.lab.problem.conditions import show_position
from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.request.request import MOST_LEAK, PIN, SHARED, USES, WIDER, Request, rounded_s
from blochpulse.text.notices import notice
from blochpulse.text.numbers import read_count, read_number, show
from blochpulse.text.units import GAMMA_HZ_PER_T, metres, show_time
from blochpulse.theory.reach import rounded

_LIMITS = {"b1_max": "15 uT", "gradient_max": "30 mT/m", "slew_max": "150 T/m/s"}
_SHAPED = {
    "offset": ["-30 Hz", "30 Hz"],
    "gradient_delay": ["-2 us", "2 us"],
    "gradient_lag": ["0 us", "45 us"],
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
    count, shaped = read_count("slices", request.given.pop("slices", 1), 1), request.take("shaped")
    if (count > 1) != ("spacing" in request.given):
        raise ValueError("slices and spacing go together, as in 3 slices with a spacing of 30mm.")
    thickness_m, extent_m = (
        metres("thickness", thickness),
        metres("extent", request.take("extent", "250 mm")),
    )
    spacing_m = metres("spacing", request.take("spacing")) if count > 1 else 0
    if not (thickness_m > 0 and 1 <= product <= 40 and count <= 8):
        raise ValueError("thickness must be positive, time_bandwidth 1 to 40, slices 8 at most.")
    real = list(_SHAPED.items())[: 2 if options.get("gradient_response") else 3]
    asked = request.read_the_rest("slice", _LIMITS | dict(real if shaped else ()))

    sizes = product, thickness_m, count
    request.allow_for_the_ranges(asked.duration_s or max(_needs(request, asked, *sizes).values()))
    if (least := request.filter().least_product) > product:
        request.leak = request.widened(
            f"A time-bandwidth product of {product:g} cannot keep {100 * request.leak:g}% outside.",
            [x for x in WIDER if x <= MOST_LEAK and request.filter(x).least_product <= product],
            f"raise it to {math.ceil(10 * least) / 10:g}",
        )
    leeway = 3 * count**0.5 if shaped else 1.12 if request.use.phase else 1.3  # measured, in B1
    duration_s = _duration_s(request, asked, _needs(request, asked, *sizes), shaped, leeway)
    hz_per_m = product / thickness_m / duration_s
    if not shaped:
        mt_per_m = 1e3 * hz_per_m / abs(GAMMA_HZ_PER_T[asked.nucleus])
        request.problem["gradient"] = f"{rounded(mt_per_m, 5, ROUND_FLOOR)} mT/m"

    low_hz, high_hz = request.sample.offset_hz
    inner, outer = (x * thickness_m for x in request.filter().edges(product))
    if shift_m := (high_hz - low_hz) / 2 / hz_per_m:
        moves = f"The range of offset moves the slice by ±{show_position(shift_m, 2)}"
        if shift_m > inner:
            raise ValueError(
                f"{moves}, so that no part stays in place. Narrow that range to "
                f"±{show(0.9 * inner * hz_per_m, 2)} Hz, or shorten the pulse with a higher b1_max."
            )
        request.notes.append(f"{moves}, so its transition is allowed that much more each way.")
    inner, outer = inner - shift_m, outer + shift_m
    middles = [(n - (count - 1) / 2) * spacing_m for n in range(count)]
    if count > 1 and spacing_m <= 2 * outer:
        least_spacing = show_position(2.05 * outer, 3)
        raise ValueError(
            f"The slices overlap. Space them by {least_spacing}, or raise time_bandwidth."
        )
    if extent_m <= middles[-1] + outer:
        raise ValueError(f"extent must reach past {show_position(middles[-1] + outer, 3)}.")

    def at(ranges: Iterable[Iterable[float]]) -> dict[str, Any]:
        return {"position": [[show_position(x, 5) for x in ends] for ends in ranges]}

    def points(*thicknesses: float) -> dict[str, Any]:
        tuned = {"offset": f"{(low_hz + high_hz) / 2:.6g} Hz"} if low_hz + high_hz else {}
        return at([x + n * thickness_m] * 2 for x in middles for n in thicknesses) | tuned

    use, top = request.use, request.use.height(request.use.flip)
    delay_s = max(map(abs, asked.gradient_delay_s or [0])) * (2 if use.name == "refocusing" else 1)
    tilt_deg = 360 * delay_s * hz_per_m * (middles[-1] + inner)
    ends = [-extent_m, *(x + side for x in middles for side in (-outer, outer)), extent_m]
    request.add_inside("slice", at((x - inner, x + inner) for x in middles), tilt_deg)
    request.add_outside(at(zip(ends[::2], ends[1::2], strict=True)))
    request.pin_the_flip(points(0))
    request.pin("edges", points(-0.5, 0.5), *(use.flip_at(top * (0.5 + x)) for x in (-PIN, PIN)))
    near = (inner / thickness_m + 0.425) / 2  # or a side lobe could stand in for an edge
    request.pin("shoulders", points(-0.425, -near, near, 0.425), use.flip_at(0.58 * top), math.pi)
    return request


def _needs(
    request: Request, asked: Problem, product: float, thickness_m: float, count: int
) -> dict[str, float]:
    """The duration that each limit calls for, under a constant gradient."""
    rms, peak = (x / request.b1 for x in request.filter().sizes(product))
    if not request.use.phase:  # a free phase spreads the pulse out. This too is a fit.
        peak *= min((2.5 / product) ** 0.3, 1) / count**0.2
    energy = 1.1e3 * count * (1e6 * rms / GAMMA_HZ_PER_T[asked.nucleus]) ** 2
    return {
        "b1_max": count * peak / asked.limit_hz,
        "energy_max": energy / asked.energy_max_ut2_ms,
        "gradient_max": product / thickness_m / asked.gradient_max_hz_per_m,
        # Any shorter, and the ramps would grow by more than the pulse shrinks.
        "slew_max": math.sqrt(2 * product / thickness_m / asked.slew_max_hz_per_m_s),
    }


def _duration_s(
    request: Request, asked: Problem, needs: dict[str, float], shaped: bool, leeway: float
) -> float:
    """The user's, unless it is too short; or else that which the limits call for."""
    least_s = rounded_s(max(*needs.values(), 1e-5))
    if asked.duration_s:
        for limit, most in ("gradient_max", 1 + 1e-9), ("b1_max", leeway):
            words = (
                f"In {show_time(asked.duration_s)}, a plain pulse for this needs about "
                f"{show((over := needs[limit] / asked.duration_s) * 1.005, 3)} times {limit} = "
                f"{request.problem[limit]}. Raise that, or allow {show_time(least_s)}."
            )
            if over > most:
                raise ValueError(words)
            if over > 1.05 and not shaped:
                notice(f"The search must flatten the pulse, which can fail. {words}")
    elif shaped:
        request.problem["duration"] = "shortest"
        request.notes.append("The duration is the least that the search finds. That takes minutes.")
    else:
        request.estimate(least_s, f"{max(needs, key=needs.__getitem__)}, with a constant gradient,")
    return asked.duration_s or least_s
