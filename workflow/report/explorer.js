// The explorer's controls and numbers. Its state is the three number fields, and nothing else.
"use strict";

const ROWS = JSON.parse(document.getElementById("explorer").dataset.rows);
const SNAP = 2.5; // degrees: a drag this near an axis lands on it, where the summary has its rows
const typed = () => ["m", "r", "theta"].map((name) => part(name).valueAsNumber);

// Six decimals, and more where a number is small.
function sixDigits(x) {
  if (x === Infinity) return "∞";
  return x > 0 && x < 1 ? x.toPrecision(7) : x.toFixed(6);
}

// Rounded towards the safe side, so that the number works when it is typed in.
function safely(x, round, digits = 4) {
  const step = 10 ** (Math.floor(Math.log10(x)) - digits + 1);
  return tidy(round(x / step) * step, digits);
}

function complaint(m, r, theta) {
  if ([m, r, theta].some(Number.isNaN)) return "Give m, r and θ a number each.";
  if (m <= 0.5) return "m must be above 1/2. A weaker field stalls at 45° or before.";
  if (r < 1e-100 || r >= 1) return "r is the fraction that is kept: it lies between 1e-100 and 1.";
  if (theta < 1e-7 || theta > 180) return "θ is in degrees: it lies between 1e-7 and 180.";
  return "";
}

function outOfReach(m, r, end) {
  const most = radius(m, Infinity, end);
  const digits = clamp(3 - Math.ceil(Math.log10(1 - most)), 4, 15);
  const kept = most > 1e-100 ? `at most ${safely(most, Math.floor, digits)}` : "next to nothing";
  return (
    `Out of reach: the constant pulse u = m turns fastest, and it keeps ${kept} at this angle. ` +
    `Lower r, or raise m to ${safely(smallestBound(r, end), Math.ceil)} or more.`
  );
}

function summaryRow(m, theta, best) {
  const onEdge = best.kappa === Infinity;
  const found = Object.entries(ROWS).find(([, row]) => {
    const outermost = ["C1", "D1"].includes(row.up_to);
    const fits = onEdge ? outermost : row.switchings === best.switches.length;
    return fits && row.strong === m >= 1 && row.degrees === theta;
  });
  if (!found) return "none: the summary has 90° and 180° only";
  const [name, { above, up_to }] = found;
  const points = landmarks(m);
  return `${name}\n${tidy(points[above], 4)} < r ≤ ${tidy(points[up_to], 4)}`;
}

function story(m, r, end, best) {
  if (best.kappa === Infinity) return "On the edge: only the constant pulse u = m gets here.";
  const words = [
    "No switching: the pulse stays under the bound.",
    "One switching: the pulse reaches the bound at S₁, and stays there.",
    "Two switchings: the pulse is at the bound from S₁ to S₂.",
  ][best.switches.length];
  const kept = tidy(radius(m, NEARLY_ZERO, end), 4);
  return best.kappa === 0 && kept > r ? `${words} It keeps ${kept} at no further cost.` : words;
}

function update() {
  const [asked, r, theta] = typed();
  const [m, end, wrong] = [Math.min(asked, NO_BOUND), angle(theta), complaint(asked, r, theta)];
  const best = wrong ? null : solve(m, r, end);
  document.getElementById("explorer").classList.toggle("blank", !(m > 0.5));
  if (m > 0.5) draw(m, best, wrong ? null : [r, end]);

  const [theta1, theta2] = (best?.switches ?? []).map(radians);
  const numbers = { theta1, theta2, kappa: best?.kappa, energy: best?.energy };
  for (const [name, x] of Object.entries(numbers)) {
    part(name).textContent = x === undefined ? "–" : sixDigits(x);
  }
  part("row").textContent = best ? summaryRow(m, theta, best) : "–";
  part("message").textContent = wrong || (best ? story(m, r, end, best) : outOfReach(m, r, end));
  part("message").classList.toggle("bad", !best);
  const flip = { 180: "pi", 90: "pi/2" }[theta] ?? `${theta}deg`;
  part("command").textContent = wrong ? "–" : `blochpulse solve --m ${asked} --r ${r} --theta ${flip}`;
}

// The slider moves log10(m − 1/2), which gives weak bounds as much room as strong ones.
function moveSlider() {
  const [m] = typed();
  if (m > 0.5) part("slider").value = Math.log10(m - 0.5);
  part("slider").setAttribute("aria-valuetext", `m = ${m}`);
}

function set(values) {
  for (const [name, x] of Object.entries(values)) part(name).value = x;
  moveSlider();
  update();
}

function moveTarget(r, theta) {
  const [kept, flip] = [clamp(r, 0.001, 0.999).toFixed(3), clamp(theta, 0.1, 180).toFixed(1)];
  set({ r: Number(kept), theta: Number(flip) });
}

function drag(event) {
  const [r, theta] = pointedAt(event);
  moveTarget(r, [90, 180].find((axis) => Math.abs(theta - axis) < SNAP) ?? theta);
}

part("disc").addEventListener("pointerdown", (event) => {
  part("disc").setPointerCapture(event.pointerId);
  drag(event);
});
part("disc").addEventListener("pointermove", (event) => {
  if (part("disc").hasPointerCapture(event.pointerId)) drag(event);
});
part("disc").addEventListener("keydown", (event) => {
  const steps = { ArrowUp: [0.01, 0], ArrowDown: [-0.01, 0], ArrowLeft: [0, 1], ArrowRight: [0, -1] };
  if (!(event.key in steps)) return;
  event.preventDefault();
  const [, r, theta] = typed();
  const [out, round] = steps[event.key].map((step) => (event.shiftKey ? step / 10 : step));
  moveTarget((r || 0.5) + out, (theta || 90) + round);
});
part("slider").addEventListener("input", (event) => {
  part("m").value = tidy(0.5 + tidy(10 ** event.target.valueAsNumber, 3), 10);
  event.target.setAttribute("aria-valuetext", `m = ${part("m").value}`);
  update();
});
for (const field of ["m", "r", "theta"].map(part)) {
  field.addEventListener("input", () => set({}));
  field.addEventListener("keydown", (event) => {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!sign) return;
    event.preventDefault(); // a field that takes any number would step by 1
    field.value = tidy((field.valueAsNumber || 0) + sign * field.dataset.step, 12);
    set({});
  });
}
for (const button of document.querySelectorAll("#explorer button")) {
  button.addEventListener("click", () => set(button.dataset));
}
document.getElementById("explorer").hidden = false;
set({});
