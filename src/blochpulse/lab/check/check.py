"""`check`, and its notices of what the user may not have meant."""

import math
from dataclasses import replace

from blochpulse.lab.bounds.energy import Bound
from blochpulse.lab.check.proof import judge
from blochpulse.lab.check.report import Check, acts
from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.problem.centre import Centre
from blochpulse.lab.problem.problem import Problem, Source
from blochpulse.pulses.waveform import Waveform
from blochpulse.text.notices import notice
from blochpulse.text.units import seconds, show_time

_SAME = 1e-4  # gradients or centres that differ by less than this fraction are the same


def check(
    pulse: Waveform | Pulse, problem: Source | None = None, *, tr: str | None = None
) -> Check:
    """Ranges that hold for every spin of each species, and whether the goals are met.

    Args:
        pulse: From `read`, `design` or `optimise`, or any `Waveform`.
        problem: The path of a problem's YAML file, or the same as a mapping. With none, the
            pulse is described: its bands or slices, and their figures.
        tr: The repetition time, such as "10 ms", over which to give the rms of B1.

    >>> hard = Waveform([2500] * 100, dwell_s=1e-6)
    >>> check(hard, {"species": [{"name": "water", "b1": [0.9, 1.1], "flip": [80, 100]}]}).met
    True
    """
    waveform = as_waveform(pulse)
    tr_s = None if tr is None else seconds("tr", tr)
    if tr_s is not None and tr_s < waveform.duration_s:
        raise ValueError(f"tr = {tr} is shorter than the pulse, {show_time(waveform.duration_s)}.")
    if problem is None:
        found = Check(waveform, None, {}, None, "", complete=True, tr_s=tr_s)
        remark_on(found)
        return found
    asked = Problem.read(problem, waveform.nucleus)
    waveform = for_nucleus(waveform, asked.nucleus)
    if asked.duration_s and not math.isclose(asked.duration_s, waveform.duration_s, rel_tol=1e-6):
        notice(
            f"The problem's duration, {show_time(asked.duration_s)}, is not held against the "
            f"pulse, which lasts {show_time(waveform.duration_s)}. The bound is for the pulse's."
        )
    found = replace(judge(waveform, asked), tr_s=tr_s)
    _remark_on_the_gradient(waveform, asked)
    _remark_on_the_rewinder(waveform, asked, found)
    remark_on(found)
    return found


def _remark_on_the_gradient(waveform: Waveform, problem: Problem) -> None:
    asked, own = problem.gradient_hz_per_m, waveform.gradient
    if not asked or not (own or waveform.unread_gradient):
        return
    if not own or abs(own.hz_per_m - asked).max() > _SAME * abs(asked):
        notice(
            f"The pulse has its own gradient ({waveform.sizes()['gradient']}), so the problem's, "
            f"{asked / waveform.hz_per_mt:.6g} mT/m, is ignored."
        )


def _remark_on_the_rewinder(waveform: Waveform, problem: Problem, found: Check) -> None:
    """A free centre calls for no word if the pulse's own serves too."""
    own_s, used_s = waveform.centre_s, found.centre_s
    if own_s is None or own_s == used_s or not problem.sees_the_centre:
        return
    differs = used_s is None or abs(own_s - used_s) > _SAME * waveform.duration_s
    if problem.centre and (problem.centre.free or not differs):
        with_own = judge(waveform, replace(problem, centre=Centre(own_s)), Bound(0, ""))
        differs = bool(found.met and not with_own.met)
    if differs:
        used = "no rewinder" if used_s is None else f"a centre at {show_time(used_s)}"
        notice(
            f"The pulse's own rewinder takes the signal back to {show_time(own_s)}, but the proof "
            f"is for {used}. To check it as it plays, give `centre: own` or --centre own."
        )


def as_waveform(pulse: object) -> Waveform:
    waveform = getattr(pulse, "waveform", pulse)
    if not isinstance(waveform, Waveform):
        kind = type(pulse).__name__
        raise ValueError(
            f"A pulse must be a Waveform or a Pulse, not {kind}. For a file, use read."
        )
    return waveform


def for_nucleus(waveform: Waveform, nucleus: str) -> Waveform:
    if waveform.nucleus == nucleus:
        return waveform
    notice(
        f"The problem is for {nucleus}, and the pulse for {waveform.nucleus}. Its frequencies in "
        f"Hz are taken for {nucleus}: if its peak was given in µT, read it with that nucleus."
    )
    return replace(waveform, nucleus=nucleus)


def remark_on(found: Check) -> None:
    """What the goals leave open, and the user may not have meant."""
    for species in found.principal:
        asks_echo = species.goals.get("echo", [0])[0] > 0
        if asks_echo and species.varies and "echo_phase" not in species.goals:
            notice(
                f"{species.name!r} has a goal for echo and none for echo_phase, so the phase may "
                "vary from spin to spin. That cancels signal in a single echo, and a second, like "
                "pulse undoes it. For a single echo, add a goal such as echo_phase: [-5, 5]."
            )
        turned = species.goals.get("mxy", [0])[0] > 0 or species.goals.get("flip", [0])[0] > 0
        if found.centre_s is not None and turned and species.varies and not species.rewound_goals:
            notice(
                f"{species.name!r} has no goal for phase, so the phase may vary from spin to spin "
                "in a way that no rewinder undoes. That cancels signal: add a goal such as "
                "phase: [-5, 5]."
            )
    if apart := [one for one in found.beyond if one.apart and (found.verdict or one.measure)]:
        where = "where no species was named" if found.problem else "away from its slice"
        notice(
            f"The pulse also acts {where}: it {acts(apart)}. "
            "If your sample has spins there, add a goal for them."
        )
