"""Columns with no titles are read rightly or refused, whatever pulse and layout they hold."""

from itertools import product

import numpy as np
import pytest

from blochpulse.pulses.formats import layout, untitled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def pulses(random, count):
    """The amplitude, which may be signed, and the unwrapped phase in radians."""
    t = np.linspace(-1, 1, count)
    some, flat = random.uniform(0.5, 2), np.ones(count)
    gauss, sinc = np.exp(-4 * some * t**2), np.sinc(3 * some * t) * np.cos(1.5 * t) ** 2
    wander = random.normal(0, 1, (3, count)).cumsum(axis=1) / count**0.5
    yield "gauss", gauss, 0 * t
    yield "sinc", sinc, 0 * t
    yield "shifted sinc", sinc, 9 * some * t
    yield "bent gauss", gauss, some * t**2
    yield "shifted gauss", gauss, 0.7 * some * t
    yield "tilted gauss", gauss, 0.4 * some * flat
    yield "secant", 1 / np.cosh(5 * t), 4 * some * np.log(np.cosh(5 * t))
    yield "secant from 0", 1 / np.cosh(5 * t), some * np.log(np.cosh(5) / np.cosh(5 * t))
    yield "wurst", 1 - abs(np.sin(np.pi * t / 2)) ** 20, 12 * some * t**2
    yield "phase only", flat, 6 * wander[0]
    yield "gentle phase only", flat, 0.5 * wander[0]
    yield "optimised", abs(1 + wander[1] / 2), 4 * wander[2]
    yield "gently optimised", 1 + wander[1] / 4, 0.4 * wander[2]
    yield "composite", flat, np.pi / 2 * (abs(t) < 0.5)
    yield "composite of any phase", flat, 0.6 * some * (abs(t) < 0.5)
    yield "multiband", sinc * np.cos(20 * t), 0 * t


def layouts(size, phase):
    """Those with a capital are conventions of a program, and should mostly be read."""
    w = size * np.exp(1j * phase)
    degrees = np.angle(w, deg=True)
    yield "Degrees", [abs(w), degrees % 360]
    yield "Degrees about 0", [abs(w), degrees]
    yield "Unwrapped", [abs(w), np.degrees(phase) + 180 * (size < 0)]
    yield "signed", [size, np.degrees(phase)]
    yield "radians", [abs(w), np.angle(w)]
    yield "unwrapped radians", [abs(w), np.unwrap(np.angle(w))]
    yield "phase first", [degrees % 360, abs(w)]
    yield "unwrapped phase first", [np.degrees(phase), size]
    yield "radians first", [np.angle(w), abs(w)]
    yield "parts", [w.real, w.imag]
    if size.min() > 0 and np.ptp(np.gradient(phase)) > 1e-9:
        yield "frequency", [size, np.gradient(phase) * len(w) / (2 * np.pi * 4e-3)]
    if not phase.any():
        yield "time first", [np.arange(len(w)) * 1e-2, size]


def outcomes(seed, extension=".txt"):
    random = np.random.default_rng(seed)
    count = int(random.choice([64, 101, 256]))
    peaks = [1, 100, 1023, 1e4, 2.3e-5, random.uniform(5, 25), random.uniform(200, 900)]
    for (name, size, phase), peak in product(pulses(random, count), peaks):
        scaled = size * peak / abs(size).max()
        for (form, columns), step in product(layouts(scaled, phase), [None, 1, 5e-7]):
            numbers = np.array([*columns, *([np.full(count, step)] if step else [])])
            try:
                read = layout.shape(untitled.titles(numbers, extension, ""), numbers, "1H").values
            except ValueError:
                yield (name, form, peak, step), "refused"
            else:
                right = np.allclose(read, scaled * np.exp(1j * phase), rtol=0, atol=1e-3 * peak)
                yield (name, form, peak, step), "right" if right else "misread"


def test_none_is_misread_and_the_usual_ones_are_read():
    found = dict(outcomes(1))
    assert len(found) > 3000
    assert [case for case, outcome in found.items() if outcome == "misread"] == []
    usual = [x for (_, form, peak, _), x in found.items() if form.istitle() and peak in (1, 100)]
    assert usual.count("right") > 0.5 * len(usual)
