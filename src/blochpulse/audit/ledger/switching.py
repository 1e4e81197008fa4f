"""Eqs. (29) to (60): switching curves, landmarks, and the paper's method of crossing curves."""

import math
from collections.abc import Callable, Iterator

from mpmath import cos, cot, exp, mp, pi, sin, sqrt

from blochpulse.audit.ledger import motion
from blochpulse.audit.ledger.entries import STRONG, WEAK, numeric, printed, symbolic
from blochpulse.audit.ledger.motion import Number, radius, switchings
from blochpulse.audit.ledger.principle import A_DOT, THETA_DOT, M, Pairs, c, s, u
from blochpulse.theory.landmarks import landmarks
from blochpulse.theory.solution import Solution
from blochpulse.theory.solvers import solve

# What the paper prints more than once.


def arccot(x: Number) -> Number:  # (30)
    return pi - arccot(-x) if x < 0 else mp.acot(x)


def w(theta: Number, kappa: Number) -> Number:
    return cos(theta) + sqrt(cos(theta) ** 2 + kappa**2)


def kappa_at(m: Number, theta: Number) -> Number:  # (32), (46), (59)
    return sqrt((m * cot(theta) - 1) ** 2 + m**2 - 1)


def r_1(m: Number, theta1: Number) -> Number:  # (31)
    return w(theta1, kappa_at(m, theta1)) / (1 + sqrt(1 + kappa_at(m, theta1) ** 2))


def f(m: Number, theta1: Number, theta2: Number) -> Number:  # (35)
    root = sqrt(4 * m**2 - 1)
    return arccot((2 * m * cot(theta2) - 1) / root) - arccot((2 * m * cot(theta1) - 1) / root)


def r_saturated(m: Number, theta1: Number, theta: Number) -> Number:  # (34), (49)
    ratio = (2 * m - sin(2 * theta1)) / (2 * m - sin(2 * theta))
    return r_1(m, theta1) * sqrt(ratio) * exp(-f(m, theta1, theta) / sqrt(4 * m**2 - 1))


def partner(m: Number, theta: Number) -> Number:  # (36), (48)
    return arccot(2 / m - cot(theta))


def r_2(m: Number, theta2: Number) -> Number:
    return r_saturated(m, partner(m, theta2), theta2)


def extremals(m: Number) -> Iterator[tuple[Number, ...]]:
    """κ, θ1 and θ2 of two true extremals."""
    for kappa in motion.switching_kappas(m):
        yield kappa, *switchings(m, kappa)


def solver_for(m: Number, kappa: Number, end: float) -> Solution:
    """The solver's answer for the point where a true extremal ends."""
    return solve(float(m), float(radius(m, kappa, pi * (end / math.pi))), end)


def crossing(m: Number, end: Number, curve: Callable[[Number], Number]) -> Number:
    """Where a curve crosses the second switching curve, anywhere before the final angle.

    The curve of Eq. (51) can cross it again beyond π/2, where the pulse is already over.
    """
    first = arccot((1 - sqrt(max(1 - m**2, 0))) / m)
    return motion.root(lambda theta: curve(theta) - r_2(m, theta), first + 1e-6, end - 1e-3)


@numeric(29, "The switching angles")
def eq29(m: Number) -> Pairs:
    for kappa, theta1, theta2 in extremals(m):
        yield printed("theta_1 = {}", arccot((1 + sqrt(kappa**2 - m**2 + 1)) / m)), theta1
        yield printed("theta_2 = {}", arccot((1 - sqrt(kappa**2 - m**2 + 1)) / m)), theta2


@numeric(30, "The arccotangent with range [0, π]")
def eq30(m: Number) -> Pairs:
    x = -m
    yield printed("cot^(-1) x = {}, quad x < 0", pi - arccot(-x)), mp.atan2(1, x)
    yield arccot(x), mp.atan2(1, x)


@numeric(31, "The radius of the first switching")
def eq31(m: Number) -> Pairs:
    for kappa, theta1, _ in extremals(m):
        yield printed("r_1 (theta_1) = {}", r_1(m, theta1)), radius(m, kappa, theta1)


@numeric(32, "κ from θ1")
def eq32(m: Number) -> Pairs:
    for kappa, theta1, _ in extremals(m):
        yield printed("kappa^2 = {}", (m * cot(theta1) - 1) ** 2 + m**2 - 1), kappa**2


@symbolic(33, "da/dθ on a saturated arc")
def eq33() -> Pairs:
    yield printed("(d a) / (d theta) = {}", -(s**2) / (M - s * c)), (A_DOT / THETA_DOT).subs(u, M)


@numeric(34, "The radius of the second switching")
def eq34(m: Number) -> Pairs:
    for kappa, theta1, theta2 in extremals(m):
        r = printed("r_2 (theta_2) = {}", r_saturated(m, theta1, theta2))
        yield r, radius(m, kappa, theta2)


@numeric(35, "f measures the time on a saturated arc")
def eq35(m: Number) -> Pairs:
    for _, theta1, theta2 in extremals(m):
        time = motion.duration(m, mp.inf, theta2, 0) - motion.duration(m, mp.inf, theta1, 0)
        phase = time * sqrt(4 * m**2 - 1) / 2
        yield printed("f(theta_1, theta_2) = {}", f(m, theta1, theta2)), phase


@numeric(36, "θ2 from θ1")
def eq36(m: Number) -> Pairs:
    for _, theta1, theta2 in extremals(m):
        yield printed("theta_2 = {}", partner(m, theta1)), theta2


@numeric(37, "Point B, where the free control just touches m", STRONG)
def eq37(m: Number) -> Pairs:
    kappa, solver = motion.grazing_kappa(m), landmarks(float(m))["B"]
    yield arccot(1 / m), motion.summit(kappa), solver.theta
    r = printed("r_B = {}", sqrt(m**2 + 1) / (m + 1))
    yield r, radius(m, kappa, motion.summit(kappa)), solver.r


@numeric(38, "The edge of the reachable set")
def eq38(m: Number) -> Pairs:
    root = sqrt(4 * m**2 - 1)
    for theta in (0.5, 1.25, 2.5):
        fall = exp(-arccot((2 * m * cot(theta) - 1) / root) / root)
        r = printed("r_3 (theta) = {}", sqrt(2 * m / (2 * m - sin(2 * theta))) * fall)
        yield r, radius(m, mp.inf, theta)


@numeric(39, "Point C1")
def eq39(m: Number) -> Pairs:
    r = printed("r_(C_1) = {}", exp(-pi / sqrt(4 * m**2 - 1)))
    yield r, radius(m, mp.inf, pi), landmarks(float(m))["C1"].r


@numeric(40, "Point D1")
def eq40(m: Number) -> Pairs:
    root = sqrt(4 * m**2 - 1)
    r = printed("r_(D_1) = {}", exp(-(pi - arccot(1 / root)) / root))
    yield r, radius(m, mp.inf, pi / 2), landmarks(float(m))["D1"].r


@numeric(41, "Point D2")
def eq41(m: Number) -> Pairs:
    root = sqrt(4 * m**2 - 1)
    fall = exp(-arccot((m**2 - 1) / root) / root)
    r = printed("r_(D_2) = {}", sqrt(m**2 + 2) / (1 + sqrt(m**2 + 1)) * fall)
    kappa = motion.root(lambda kappa: motion.free(pi / 2, kappa) - m, 0, 10)
    yield r, radius(m, kappa, pi / 2), landmarks(float(m))["D2"].r


@numeric(42, "Where a path with no switching meets the two axes", STRONG)
def eq42(m: Number) -> Pairs:
    kappa = sqrt(m**2 - 1) * 0.9
    root = sqrt(kappa**2 + 1)
    yield printed("r_pi = {}", (root - 1) / (root + 1)), radius(m, kappa, pi)
    yield printed("r_(pi slash 2) = {}", kappa / (root + 1)), radius(m, kappa, pi / 2)


@numeric(43, "The last path with no switching", STRONG)
def eq43(m: Number) -> Pairs:
    for theta in (1.5, 2.5):
        r = printed("r_0 (theta) = {}", (cos(theta) + sqrt(cos(theta) ** 2 + m**2 - 1)) / (m + 1))
        yield r, radius(m, motion.grazing_kappa(m), theta)


@numeric(44, "Points C2 and D3", STRONG)
def eq44(m: Number) -> Pairs:
    kappa, solver = motion.grazing_kappa(m), landmarks(float(m))
    yield printed("r_(C_2) = {}", (m - 1) / (m + 1)), radius(m, kappa, pi), solver["C2"].r
    r = printed("r_(D_3) = {}", sqrt(m**2 - 1) / (m + 1))
    yield r, radius(m, kappa, pi / 2), solver["D3"].r


@numeric(45, "The path after the second switching")
def eq45(m: Number) -> Pairs:
    for kappa, _, theta2 in extremals(m):
        theta = 3
        r = printed("r(theta) = {}", r_2(m, theta2) * w(theta, kappa) / w(theta2, kappa))
        yield r, radius(m, kappa, theta), solver_for(m, kappa, math.pi).radius(theta)


@numeric(46, "κ from θ2")
def eq46(m: Number) -> Pairs:
    for kappa, _, theta2 in extremals(m):
        yield printed("kappa^2 = {}", (1 - m * cot(theta2)) ** 2 + m**2 - 1), kappa**2


@numeric(47, "The crossing that gives θ2 of a π pulse")
def eq47(m: Number) -> Pairs:
    kappa = 2 * m
    r = radius(m, kappa, pi)

    def curve(theta2: Number) -> Number:
        k = kappa_at(m, theta2)
        return printed("r_2 (theta_2) = {}", r * w(theta2, k) / (-1 + sqrt(1 + k**2)))

    theta2 = crossing(m, pi, curve)
    yield theta2, switchings(m, kappa)[1], solver_for(m, kappa, math.pi).theta2


@numeric(48, "θ1 from θ2")
def eq48(m: Number) -> Pairs:
    for kappa, theta1, theta2 in extremals(m):
        solver = solver_for(m, kappa, math.pi).theta1
        yield printed("theta_1 = {}", partner(m, theta2)), theta1, solver


@numeric(49, "The path after the first switching")
def eq49(m: Number) -> Pairs:
    theta1, solver = switchings(m, 2 * m)[0], solver_for(m, 2 * m, math.pi / 2)
    theta = 1.25
    r = printed("r(theta) = {}", r_saturated(m, theta1, theta))
    yield r, radius(m, 2 * m, theta), solver.radius(theta)


@numeric(50, "The crossing that gives θ1 of a π/2 pulse that switches once")
def eq50(m: Number) -> Pairs:
    kappa, root = 2 * m, sqrt(4 * m**2 - 1)
    r = radius(m, kappa, pi / 2)

    def gap(theta1: Number) -> Number:
        rise = sqrt(2 * m / (2 * m - sin(2 * theta1)))
        curve = printed("r_1 (theta_1) = {}", r * rise * exp(f(m, theta1, pi / 2) / root))
        return curve - r_1(m, theta1)

    theta1 = motion.root(gap, 1e-3, arccot((1 + sqrt(max(1 - m**2, 0))) / m) - 1e-6)
    yield theta1, switchings(m, kappa)[0], solver_for(m, kappa, math.pi / 2).theta1


@numeric(51, "The crossing that gives θ2 of a π/2 pulse that switches twice")
def eq51(m: Number) -> Pairs:
    kappa = motion.switching_kappas(m)[0]
    r = radius(m, kappa, pi / 2)

    def curve(theta2: Number) -> Number:
        k = kappa_at(m, theta2)
        return printed("r_2 (theta_2) = {}", r * w(theta2, k) / k)

    theta2 = crossing(m, pi / 2, curve)
    yield theta2, switchings(m, kappa)[1], solver_for(m, kappa, math.pi / 2).theta2


@numeric(52, "The angle of B1", WEAK)
def eq52(m: Number) -> Pairs:
    theta = printed("theta_(B_1) = {}", arccot((1 + sqrt(1 - m**2)) / m))
    yield theta, switchings(m, 0)[0], landmarks(float(m))["B1"].theta


@numeric(53, "The angle of B2", WEAK)
def eq53(m: Number) -> Pairs:
    theta = printed("theta_(B_2) = {}", arccot((1 - sqrt(1 - m**2)) / m))
    yield theta, switchings(m, 0)[1], landmarks(float(m))["B2"].theta


def r_b1(m: Number) -> Number:  # (54)
    return sqrt((1 + sqrt(1 - m**2)) / 2)


def r_b2(m: Number) -> Number:  # (55)
    root = sqrt(4 * m**2 - 1)
    return r_b1(m) * exp(-arccot((2 * m**2 - 1) / (root * sqrt(1 - m**2))) / root)


@numeric(54, "The radius of B1", WEAK)
def eq54(m: Number) -> Pairs:
    r = printed("r_(B_1) = {}", r_b1(m))
    yield r, radius(m, 0, switchings(m, 0)[0]), landmarks(float(m))["B1"].r


@numeric(55, "The radius of B2", WEAK)
def eq55(m: Number) -> Pairs:
    r = printed("r_(B_2) = {}", r_b2(m))
    yield r, radius(m, 0, switchings(m, 0)[1]), landmarks(float(m))["B2"].r


@numeric(56, "The path with κ = 0, from B2 towards the origin", WEAK)
def eq56(m: Number) -> Pairs:
    theta, theta_b2 = 1.5, switchings(m, 0)[1]
    yield printed("r_0 (theta) = {}", r_b2(m) * cos(theta) / cos(theta_b2)), radius(m, 0, theta)


def cheapest_control(m: Number, kappa: Number, theta: Number) -> Number:
    """The u ≤ m that minimises (u²/2 + λa sin²θ)/θ̇, which is the maximum principle at H = 0."""
    drag, toll = sin(theta) * cos(theta), kappa**2 * sin(theta) ** 2 / 2

    def rise(u: Number) -> Number:
        return mp.diff(lambda v: (v**2 / 2 + toll) / (v - drag), u)

    return m if rise(m) < 0 else motion.root(rise, max(drag, 0) + 1e-9, m)


@numeric(57, "Between the switchings the best control is m")
def eq57(m: Number) -> Pairs:
    for kappa, theta1, theta2 in extremals(m):
        for theta in (theta1 + 0.01, theta2 - 0.01):
            solver = solver_for(m, kappa, math.pi).control(float(theta))
            yield printed("u(theta) = {}", m), cheapest_control(m, kappa, theta), solver


@numeric(58, "Outside them it is the free control")
def eq58(m: Number) -> Pairs:
    for kappa, theta1, theta2 in extremals(m):
        for theta in (theta1 - 0.01, theta2 + 0.01):
            solver = solver_for(m, kappa, math.pi).control(float(theta))
            law = printed("u(theta) = {}", sin(theta) * w(theta, kappa))
            yield law, cheapest_control(m, kappa, theta), solver


@numeric(59, "κ from either switching angle")
def eq59(m: Number) -> Pairs:
    for kappa, theta1, theta2 in extremals(m):
        yield printed("kappa = {}", kappa_at(m, theta1)), kappa, solver_for(m, kappa, math.pi).kappa
        yield printed("kappa = {}", sqrt((1 - m * cot(theta2)) ** 2 + m**2 - 1)), kappa


@numeric(60, "The two switching angles are tied")
def eq60(m: Number) -> Pairs:
    for _, theta1, theta2 in extremals(m):
        yield printed("{} = {}", cot(theta1) + cot(theta2), 2 / m)
