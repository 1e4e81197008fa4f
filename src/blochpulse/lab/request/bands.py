"""A band of frequencies, from its width and a flip."""

import math
from typing import Any

from blochpulse.lab.problem.problem import Problem
from blochpulse.lab.request.request import SHARED, USES, Request, rounded_s
from blochpulse.pulses.scanners import BLOCK_RASTERS_S
from blochpulse.text.numbers import read_number, show
from blochpulse.text.units import larmor_hz, offset_hz, show_time

OPTIONS = {
    "b1_max": "the largest amplitude, such as 20kHz (required)",
    "at": "the middle of the band, such as -3.4ppm (default: 0)",
    "transition": "from its edge to the spins that are spared (default: unselective)",
    "extent": "how far from its middle they are (default: ten times as far as the nearest)",
    "error": "of a rotation, in degrees (default: 2)",
    **SHARED,
}


def band_problem(*, width: str, flip: float | str, **options: Any) -> dict[str, Any]:
    """A problem for `optimise`. The options are those of `blochpulse band`, with _ for -."""
    return band_request(width, flip, options).problem


def band_request(width: object, flip: object, options: dict[str, Any]) -> Request:
    request = Request(flip, (*USES, "rotation"), options, OPTIONS)
    use, selects = request.use, "transition" in request.given
    rotates = use.name == "rotation"
    if "b1_max" not in request.given:
        raise ValueError("A band needs b1_max, the most that your coil gives, such as 20kHz.")
    for key, applies in ("error", rotates), ("extent", selects), ("ripple", selects or not rotates):
        if options.get(key) is not None and not applies:
            raise ValueError(f"{key} is for a {'rotation' if key == 'error' else 'transition'}.")
    error = read_number("error", str(request.take("error", 2))) if rotates else None
    typed = {"width": width, "at": request.take("at", "0 Hz")}
    typed |= {key: request.take(key) for key in ("transition", "extent") if key in request.given}
    asked = request.read_the_rest("band", {})
    larmor = larmor_hz(options["b0"], asked.nucleus) if options.get("b0") else None
    hz = {key: _hz(key, text, larmor) for key, text in typed.items()}
    inner, gap = hz["width"] / 2, hz.get("transition", math.inf)
    outer, far = inner + gap, hz.get("extent", 10 * (inner + gap))
    if min(inner, gap) <= 0 or (selects and far <= outer):
        raise ValueError("width and transition must be positive, and extent must reach past them.")

    def at(*ranges: tuple[float, float]) -> dict[str, Any]:
        return {"offset": [[f"{show(hz['at'] + x, 9)} Hz" for x in ends] for ends in ranges]}

    # A composite pulse makes up for B1. A plain one lets the flip follow it.
    is_cheap = use.flip == math.pi and not selects
    is_composite = rotates or bool(request.spread and (request.insists or is_cheap))
    request.spread *= not is_composite
    if rotates:
        turn = {"angle": round(math.degrees(use.flip), 9), "phase": 0}
        request.add("band", at((-inner, inner)), {"rotation": turn, "rotation_error": [0, error]})
    else:
        hard_s = use.flip / math.tau / asked.limit_hz
        about_s = max(2 * hard_s, 6 * inner * hard_s**2, request.filter().turns / gap)
        request.allow_for_the_ranges(asked.duration_s or about_s)
        request.add_inside("band", at((-inner, inner)))
    if not is_composite:
        request.pin_the_flip(at((0, 0)))
    if selects:
        request.take("extent", None if "extent" in hz else f"{show(far)} Hz")
        request.allow_for_the_outside()
        request.add_outside(at((-far, -outer), (outer, far)))
        _allow_for_the_transition(request, asked, inner, gap, is_composite)
    else:
        request.notes.append("With no transition it is unselective: other spins may do anything.")
    if "duration" not in request.problem:
        request.problem["duration"] = request.take("duration", "shortest")
    return request


def _hz(key: str, text: object, larmor: float | None) -> float:
    try:
        return offset_hz(text, larmor)
    except ValueError as wrong:
        raise ValueError(str(wrong).replace("offset", key, 1)) from None


def _allow_for_the_transition(
    request: Request, asked: Problem, inner: float, gap: float, is_composite: bool
) -> None:
    """It sets the duration, if b1_max allows. The very shortest pulse has spikes at its ends."""
    least_s = request.filter().turns / gap
    if (asked.duration_s or math.inf) < 0.7 * least_s:
        raise ValueError(f"Such a transition takes about {show_time(least_s, 3)}. Allow that.")
    span_hz = 2 * inner + gap
    plain_hz = request.filter().sizes(max(span_hz * least_s, 2))[1] / least_s
    fits = (1.5 * span_hz if is_composite else plain_hz) < asked.limit_hz * request.b1
    if fits and not request.problem.keys() & {"duration", "energy_max"}:
        raster_s = BLOCK_RASTERS_S if asked.raster.timing.scanner else 0
        duration_s = rounded_s(least_s * (2.3 if is_composite else 1), raster_s)
        request.estimate(duration_s, "the transition")
