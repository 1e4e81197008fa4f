"""Eqs. (1) to (28): the equations of motion, the maximum principle and the feedback law."""

from collections.abc import Iterator
from typing import Any

from mpmath import mp
from sympy import Matrix, Symbol, cos, cot, diff, exp, log, pi, sin, solve, sqrt, symbols

from blochpulse.audit.ledger import motion
from blochpulse.audit.ledger.entries import definition, numeric, printed, symbolic
from blochpulse.audit.ledger.motion import Number

Pairs = Iterator[tuple[Any, ...]]

x, y, z, u_x, u_y, a, theta, phi, u, lam, lam_a = symbols("x y z u_x u_y a θ φ u λ λ_a", real=True)
R, kappa, r, M = symbols("R κ r m", positive=True)
s, c = sin(theta), cos(theta)
q = sqrt(c**2 + kappa**2)

# Bloch's law, a torque and a transverse decay; and the same in the polar variables, per unit of Rt.
BLOCH = Matrix([x, y, z]).cross(Matrix([u_x, u_y, 0])) - R * Matrix([x, y, 0])
POSITION = exp(a) * Matrix([s * cos(phi), s * sin(phi), c])
_JACOBIAN = POSITION.jacobian([a, theta, phi])  # its columns are orthogonal
_VELOCITY = BLOCH.subs(dict(zip((x, y, z), POSITION, strict=True))) / R
POLAR = [_JACOBIAN[:, n].dot(_VELOCITY) / _JACOBIAN[:, n].dot(_JACOBIAN[:, n]) for n in range(3)]

# What the paper prints more than once.
A_DOT, THETA_DOT = -(s**2), u - s * c  # (4), (5)
H = -(u**2) / 2 + lam * (u - s * c) - lam_a * s**2  # (7)
LAM_DOT = lam * cos(2 * theta) + lam_a * sin(2 * theta)  # (8)
U_FREE = s * (c + q)  # (18)
RADIUS = (c + q) / (1 + sqrt(1 + kappa**2))  # (21)
KAPPAS = 2 * r / (1 - r**2), 2 * sqrt(r) / (1 - r)  # (22)
ENERGIES = 1 / (1 - r**2), (1 + r) / (1 - r)  # (24)
LAM_SATURATED = (M**2 + kappa**2 * s**2) / (2 * (M - s * c))  # (28)

FREE_ARC = {u: U_FREE, lam: U_FREE, lam_a: kappa**2 / 2}
SATURATED_ARC = {u: M, lam: LAM_SATURATED, lam_a: kappa**2 / 2}


def at(expression: Any, values: dict[Symbol, Number]) -> Number:
    return mp.mpf(expression.evalf(mp.dps, subs=values))


@symbolic(1, "ż is the torque, with no longitudinal relaxation")
def eq1() -> Pairs:
    yield printed("dot(z) = {}", u_y * x - u_x * y), BLOCH[2]


@symbolic(2, "ẋ is the torque and the decay")
def eq2() -> Pairs:
    yield printed("dot(x) = {}", -R * x - u_y * z), BLOCH[0]


@symbolic(3, "ẏ is the torque and the decay")
def eq3() -> Pairs:
    yield printed("dot(y) = {}", -R * y + u_x * z), BLOCH[1]


@symbolic(4, "The rate of ln r, by change of variables")
def eq4() -> Pairs:
    yield printed("dot(a) = {}", A_DOT), POLAR[0]


@symbolic(5, "The rate of θ, by change of variables")
def eq5() -> Pairs:
    across = u_x / R * sin(phi) - u_y / R * cos(phi)
    yield printed("dot(theta) = {}", THETA_DOT).subs(u, across), POLAR[1]


@symbolic(6, "The rate of φ, by change of variables")
def eq6() -> Pairs:
    v = u_x / R * cos(phi) + u_y / R * sin(phi)
    yield printed("dot(phi.alt) = {}", v * cot(theta)), POLAR[2]


@definition(7, "The control Hamiltonian")
def eq7() -> Any:
    return printed("H = {}", H)


@symbolic(8, "The adjoint equation, which both kinds of arc obey")
def eq8() -> Pairs:
    yield printed("dot(lambda)_theta = {}", LAM_DOT), -diff(H, theta)
    for arc in (FREE_ARC, SATURATED_ARC):
        yield LAM_DOT.subs(arc), diff(arc[lam], theta) * THETA_DOT.subs(arc)


@symbolic(9, "λa is constant: the motion does not depend on r")
def eq9() -> Pairs:
    yield printed("dot(lambda)_a = {}", 0), -diff(lam * POLAR[1] + lam_a * POLAR[0], a)


@definition(10, "The maximum principle: u maximises H")
def eq10() -> Any:
    return printed("u = arg max_u ({})", H)


@symbolic(11, "H is conserved, and is 0 on both kinds of arc")
def eq11() -> Pairs:
    yield 0, diff(H, theta) * THETA_DOT + diff(H, lam) * LAM_DOT
    for arc in (FREE_ARC, SATURATED_ARC):
        yield printed("H = {}", 0), H.subs(arc)


@numeric(12, "δE = λa δa − H δτ, along a family with H > 0", m=("0.95", "2"))
def eq12(m: Number) -> Pairs:
    d_r, d_tau, d_energy = (
        motion.slope(lambda t, f=f: f(m, m * t, mp.pi / 2, t / 8), mp.one)  # type: ignore[misc]
        for f in (motion.radius, motion.duration, motion.energy)
    )
    lam_a, h = m**2 / 2, mp.one / 8
    r = motion.radius(m, m, mp.pi / 2, h)
    yield printed("delta E = {}", lam_a * d_r / r - h * d_tau), d_energy


def energy_slope(m: Number, k: Number, end: Number) -> Number:
    """∂E/∂r at the end of the extremal with κ = k."""
    d_energy = motion.slope(lambda k: motion.energy(m, k, end), k)
    return d_energy / motion.slope(lambda k: motion.radius(m, k, end), k)


@numeric(13, "λa = r ∂E/∂r, for bounded pulses")
def eq13(m: Number) -> Pairs:
    for end in (mp.pi / 2, mp.pi):
        de_dr, r = energy_slope(m, 2 * m, end), motion.radius(m, 2 * m, end)
        yield printed("lambda_a = {}", de_dr * r), (2 * m) ** 2 / 2


@numeric(14, "∂E/∂r = κ²/2r ≥ 0")
def eq14(m: Number) -> Pairs:
    for end in (mp.pi / 2, mp.pi):
        de_dr, r = energy_slope(m, 2 * m, end), motion.radius(m, 2 * m, end)
        yield max(printed("{} >= 0", de_dr), 0), (2 * m) ** 2 / 2 / r


@symbolic(15, "λa = κ²/2, from Eqs. (13), (22) and (24)")
def eq15() -> Pairs:
    for k, energy in zip(KAPPAS, ENERGIES, strict=True):
        yield printed("lambda_a = {}", k**2 / 2), r * diff(energy, r)


@symbolic(16, "u = λθ is the maximum of H")
def eq16() -> Pairs:
    yield printed("u = {}", lam), solve(diff(H, u), u)[0]
    yield -1, diff(H, u, 2)


@symbolic(17, "H = 0 is a quadratic in λθ")
def eq17() -> Pairs:
    quadratic = printed("{} = 0", lam**2 - 2 * lam * s * c - kappa**2 * s**2)
    yield quadratic, 2 * H.subs({u: lam, lam_a: kappa**2 / 2})


@symbolic(18, "The feedback law is the root of H = 0 with θ rising")
def eq18() -> Pairs:
    law = printed("u = lambda_theta = {}", U_FREE)
    yield 0, H.subs({u: law, lam: law, lam_a: kappa**2 / 2})
    yield 0, H.subs({u: 2 * s * c - U_FREE, lam: 2 * s * c - U_FREE, lam_a: kappa**2 / 2})
    yield s * q, diff(H, lam).subs(FREE_ARC)  # positive; the other root has the opposite sign


@symbolic(19, "The rate of θ on a free arc")
def eq19() -> Pairs:
    yield printed("dot(theta) = {}", s * sqrt(c**2 + kappa**2)), THETA_DOT.subs(FREE_ARC)


@symbolic(20, "da/dθ on a free arc")
def eq20() -> Pairs:
    yield (
        printed("(d a) / (d theta) = {}", -s / sqrt(c**2 + kappa**2)),
        (A_DOT / THETA_DOT).subs(FREE_ARC),
    )


@symbolic(21, "r(θ) solves the equations of motion from r = 1")
def eq21() -> Pairs:
    radius = printed("r(theta) = {}", RADIUS)
    yield diff(log(radius), theta), (A_DOT / THETA_DOT).subs(FREE_ARC)
    yield radius.subs(theta, 0), 1


ENDS = pi / 2, pi


@numeric(22, "κ of the unbounded pulses leads to r")
def eq22(m: Number) -> Pairs:
    target = {r: m / (m + 1)}  # with no bound, m only serves to vary r
    kappas = printed("kappa_(pi slash 2) = {}", KAPPAS[0]), printed("kappa_pi = {}", KAPPAS[1])
    for k, end in zip(kappas, ENDS, strict=True):
        yield target[r], motion.radius(mp.inf, at(k, target), at(end, {}))


@numeric(23, "The energy over θ is the energy over time", m=("2",))
def eq23(m: Number) -> Pairs:
    def rates(_: Number, state: list[Number]) -> list[Number]:
        control = motion.free(state[0], m)
        return [control - mp.sin(2 * state[0]) / 2, control**2 / 2]

    end, spent = mp.odefun(rates, 0, [mp.one, 0], tol=1e-21, degree=15)(mp.one / 4)
    over_angle = motion.energy(mp.inf, m, end) - motion.energy(mp.inf, m, mp.one)
    yield over_angle, spent

    def integrand(theta: Number) -> Number:
        u, theta_dot = motion.free(theta, m), rates(0, [theta])[0]
        return printed("E = integral_0^(theta_tau) {} dif theta", u**2 / (2 * theta_dot))

    yield mp.quad(integrand, [1, end]), over_angle


@numeric(24, "The energies of the unbounded pulses")
def eq24(m: Number) -> Pairs:
    target = {r: m / (m + 1)}
    energies = printed("E_(pi slash 2) = {}", ENERGIES[0]), printed("E_pi = {}", ENERGIES[1])
    for energy, k, end in zip(energies, KAPPAS, ENDS, strict=True):
        yield at(energy, target), motion.energy(mp.inf, at(k, target), at(end, {}))


@numeric(25, "Where the free control reaches m, both arcs have the same λθ")
def eq25(m: Number) -> Pairs:
    for angle in motion.switchings(m, 2 * m):
        values = {theta: angle, kappa: 2 * m, M: m}
        yield at(printed("{} = m", U_FREE), values), at(LAM_SATURATED, values)


@symbolic(26, "u = m is a quadratic in cot θ")
def eq26() -> Pairs:
    quadratic = printed("{} = 0", cot(theta) ** 2 - 2 / M * cot(theta) + 1 - kappa**2 / M**2)
    yield 0, quadratic.subs(M, U_FREE)


def across_the_plateau(m: Number) -> Iterator[dict[Symbol, Number]]:
    for k in motion.switching_kappas(m):
        for angle in mp.linspace(*motion.switchings(m, k), 9)[1:-1]:
            yield {theta: angle, kappa: k, M: m}


@numeric(27, "Between the switchings the free control exceeds m, and so does λθ")
def eq27(m: Number) -> Pairs:
    for values in across_the_plateau(m):
        yield 1, mp.sign(at(printed("{} > m", U_FREE), values) - m)
        yield 1, mp.sign(at(LAM_SATURATED, values) - m)


@symbolic(28, "λθ on a saturated arc, from H = 0")
def eq28() -> Pairs:
    yield (
        printed("lambda_theta = {}", LAM_SATURATED),
        solve(H.subs({u: M, lam_a: kappa**2 / 2}), lam)[0],
    )
