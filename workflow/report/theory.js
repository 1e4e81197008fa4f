// The paper's problem in the browser. It follows blochpulse.theory (arcs, free_time, reach), and a
// test holds the two together. An angle is {cos, sin}, and a loss is −ln r.
"use strict";

const NORTH = { cos: 1, sin: 0 };
const NO_BOUND = 1e50;
const NEARLY_ZERO = 1e-120; // stands in for κ = 0
const ROUNDING = 5e-14; // a target this little beyond the edge is on it

function angle(degrees) {
  const theta = (degrees * Math.PI) / 180;
  return { cos: degrees === 90 ? 0 : Math.cos(theta), sin: degrees === 180 ? 0 : Math.sin(theta) };
}
const towards = (z, y) => ({ cos: z / Math.hypot(z, y), sin: y / Math.hypot(z, y) });
const radians = (at) => Math.atan2(at.sin, at.cos);
const degrees = (at) => (radians(at) * 180) / Math.PI;
const earlier = (a, b) => (a.cos * b.sin > a.sin * b.cos ? a : b);

// q = √(cos²θ + κ²), and w = cos θ + q without the cancellation past the equator.
function cosPlusRoot(at, kappa) {
  const q = Math.hypot(at.cos, kappa);
  return { q, w: at.cos < 0 ? (kappa * kappa) / (q - at.cos) : at.cos + q };
}

// The feedback law, Eqs. (57) and (58).
function control(m, kappa, at) {
  return kappa === Infinity ? m : Math.min(m, at.sin * cosPlusRoot(at, kappa).w);
}

// Along a free arc r is proportional to w, Eq. (21), and the energy is the drop of w²/4.
function freeArc(kappa, start, end) {
  const [a, b] = [cosPlusRoot(start, kappa), cosPlusRoot(end, kappa)];
  const nearPole = start.cos * end.cos > 0.5;
  const cosines = nearPole
    ? (end.sin ** 2 - start.sin ** 2) / (start.cos + end.cos)
    : start.cos - end.cos;
  const drop = (cosines * (a.w + b.w)) / (a.q + b.q);
  return { loss: Math.log1p(drop / b.w), energy: (drop * (a.w + b.w)) / 4 };
}

// An arc with u = m, Eqs. (34) and (35).
function saturatedArc(m, start, end) {
  const omega = Math.sqrt((m - 0.5) * (m + 0.5));
  const [ahead, behind] = [end.sin * start.cos, end.cos * start.sin];
  const along = m * (start.cos * end.cos + start.sin * end.sin) - (ahead + behind) / 2;
  const time = Math.atan2(omega * Math.abs(ahead - behind), along) / omega;
  const [before, after] = [start.sin * start.cos, end.sin * end.cos];
  const loss = (time + Math.log1p((before - after) / (m - before))) / 2;
  return { loss, energy: (m * m * time) / 2 };
}

// Where the free control rises through m, and where it falls back, Eq. (29).
function switching(m, kappa) {
  const discriminant = kappa * kappa - (m - 1) * (m + 1);
  const larger = 1 + Math.sqrt(Math.max(discriminant, 0));
  const enter = towards(larger, m);
  return [enter, discriminant > 0 ? towards(m * m - kappa * kappa, m * larger) : enter];
}

// The path with multiplier κ, from the north pole to `end`. With κ = ∞ it is the edge, Eq. (38).
function extremal(m, kappa, end) {
  if (kappa === Infinity) return saturatedArc(m, NORTH, end);
  const [enter, leave] = switching(m, kappa).map((at) => earlier(at, end));
  const arcs = [freeArc(kappa, NORTH, enter), saturatedArc(m, enter, leave)];
  arcs.push(freeArc(kappa, leave, end));
  const total = (key) => arcs.reduce((sum, arc) => sum + arc[key], 0);
  return { loss: total("loss"), energy: total("energy") };
}

const radius = (m, kappa, at) => Math.exp(-extremal(m, kappa, at).loss);

// The κ that switches at this angle, Eqs. (32) and (46).
function kappaSwitchingAt(m, at) {
  return Math.sqrt(Math.max(m * (m - 2 * at.sin * at.cos), NEARLY_ZERO ** 2)) / at.sin;
}

// The lowest κ whose pulse reaches the bound.
const lowestKappa = (m) => (m > 1 ? Math.sqrt((m - 1) * (m + 1)) : NEARLY_ZERO);

// The roots of Eq. (26) before `end`: one if it is negative there, else both or neither.
function countSwitchings(m, kappa, end) {
  if (m * (m - 2 * end.sin * end.cos) < (kappa * end.sin) ** 2) return 1;
  return kappa * kappa > (m - 1) * (m + 1) && m * end.cos < end.sin ? 2 : 0;
}

// The least x in [low, high] that is `enough`, by bisection of ln x.
function least(enough, low, high) {
  for (let step = 0; step < 80; step++) {
    const middle = Math.sqrt(low * high);
    if (enough(middle)) high = middle;
    else low = middle;
  }
  return high;
}

// The pulse of least energy that keeps r, or null if there is none.
function solve(m, r, end) {
  const loss = -Math.log(r);
  const edge = extremal(m, Infinity, end);
  if (edge.loss > loss + ROUNDING * (1 + loss)) return null;

  // Eq. (21) solved for κ is the answer if its pulse stays under the bound.
  const square = r * Math.max(r - end.cos, 0) * (1 - r + r * (1 - end.cos));
  let kappa = (2 * Math.sqrt(square)) / ((1 - r) * (1 + r));
  if (countSwitchings(m, kappa, end) > 0) {
    if (loss - edge.loss <= 2 * Number.EPSILON * (1 + loss)) {
      return { kappa: Infinity, switches: [], energy: edge.energy };
    }
    const keeps = (k) => extremal(m, k, end).loss <= loss;
    const highest = (1e7 * m) / (end.cos > 0 ? end.sin : 1);
    kappa = end.cos > 0 && keeps(0) ? 0 : least(keeps, Math.max(kappa, NEARLY_ZERO), highest);
  }
  // The paper gives each border to the row below it.
  const count = countSwitchings(m, kappa * (1 - 1e-13), end);
  const switches = switching(m, kappa).slice(0, count);
  return { kappa, switches, energy: extremal(m, kappa, end).energy };
}

// The least m with which r can be kept.
function smallestBound(r, end) {
  return least((m) => extremal(m, Infinity, end).loss <= -Math.log(r), 0.5, NO_BOUND);
}

// The radii that divide the summary into rows, Eqs. (39) to (44).
function landmarks(m) {
  const [south, equator, lowest] = [angle(180), angle(90), lowestKappa(m)];
  return {
    O: 0,
    C1: radius(m, Infinity, south),
    C2: m > 1 ? radius(m, lowest, south) : 0,
    D1: radius(m, Infinity, equator),
    D2: radius(m, m, equator),
    D3: m > 1 ? radius(m, lowest, equator) : 0,
  };
}
