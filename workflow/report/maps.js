// Point at a problem's map, and the pulse is played to the spin that is there.
"use strict";

const MEASURES = {
  mz: ["Mz", ([, , z]) => z],
  my: ["My", ([, y]) => y],
  mxy: ["|Mxy|", ([x, y]) => Math.hypot(x, y)],
  retain: ["|M|", (vector) => Math.hypot(...vector)],
  flip: ["flip (°)", ([x, y, z]) => (Math.atan2(Math.hypot(x, y), z) * 180) / Math.PI],
};

// The Bloch equations are linear, so each sample is an exponential. Its series is summed in steps
// that are short enough for 14 terms to reach 1e-15.
function play(pulse, { r2, r1 }, offsetHz, b1) {
  let state = [0, 0, 1];
  const wz = 2 * Math.PI * offsetHz;
  for (const [real, imaginary] of pulse.samples_hz) {
    const [wx, wy] = [2 * Math.PI * b1 * real, -2 * Math.PI * b1 * imaginary];
    const steps = Math.ceil(2 * pulse.dwell_s * (Math.hypot(wx, wy, wz) + r2 + r1));
    for (let step = 0; step < steps; step++) {
      let [x, y, z] = state;
      for (let n = 1; n <= 14; n++) {
        const t = pulse.dwell_s / steps / n;
        [x, y, z] = [
          t * (y * wz - z * wy - r2 * x),
          t * (z * wx - x * wz - r2 * y),
          t * (x * wy - y * wx - r1 * z + (n === 1 ? r1 : 0)),
        ];
        state = [state[0] + x, state[1] + y, state[2] + z];
      }
    }
  }
  return state;
}

// The number at a share of a range, to a thousandth of the range or better.
function along([low, high], share) {
  const decimals = Math.ceil(3 - Math.log10(high - low));
  return Number((low + share * (high - low)).toFixed(clamp(decimals, 0, 20)));
}

function reading(pulse, map, across, up) {
  const [offsetHz, b1] = [along(map.offset_hz, across), along(map.b1, up)];
  const [name, measure] = MEASURES[map.measure];
  const value = measure(play(pulse, map, offsetHz, b1));
  const within = (x, [low, high]) => low <= x && x <= high;
  const covered = within(offsetHz, map.ranges.offset_hz) && within(b1, map.ranges.b1);
  const goal = map.goal ? `, which ${within(value, map.goal) ? "meets" : "misses"} the goal` : "";
  return (
    `${map.title}, offset ${offsetHz} Hz, B1 × ${b1}: ${name} = ${value.toFixed(5)}${goal}.` +
    (covered ? "" : " This spin is outside the ranges.")
  );
}

// A transparent pane over one map of the picture.
function addPane(holder, output, pulse, map) {
  const pane = holder.appendChild(document.createElement("div"));
  const dot = pane.appendChild(document.createElement("span"));
  Object.assign(pane, { className: "pane", tabIndex: 0, role: "application" });
  pane.ariaLabel = `Map of ${map.title}. The arrow keys move the point.`;
  for (const [side, share] of Object.entries(map.frame)) pane.style[side] = `${100 * share}%`;

  let [across, up] = [0.5, 0.5];
  function moveTo(x, y) {
    [across, up] = [clamp(x, 0, 1), clamp(y, 0, 1)];
    for (const other of holder.querySelectorAll("span")) other.hidden = other !== dot;
    Object.assign(dot.style, { left: `${100 * across}%`, bottom: `${100 * up}%` });
    output.textContent = reading(pulse, map, across, up);
  }
  function point({ clientX, clientY }) {
    const box = pane.getBoundingClientRect();
    moveTo((clientX - box.left) / box.width, (box.bottom - clientY) / box.height);
  }
  dot.hidden = true;
  pane.addEventListener("pointerdown", point);
  pane.addEventListener("pointermove", point);
  pane.addEventListener("focus", () => moveTo(across, up));
  pane.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!step) return;
    event.preventDefault();
    moveTo(across + step[0] / 60, up + step[1] / 60);
  });
}

for (const holder of document.querySelectorAll("[data-problem]")) {
  const { pulse, maps } = JSON.parse(holder.dataset.problem);
  const output = document.createElement("output");
  output.textContent = "Point at a map, touch it, or reach it with Tab and use the arrow keys.";
  holder.after(output);
  for (const map of maps) addPane(holder, output, pulse, map);
}
