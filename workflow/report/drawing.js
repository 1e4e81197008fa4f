// The explorer's pictures: the disc, the same unrolled, and the pulse. A point is [r, angle].
"use strict";

const DISC = { x: 300, y: 296, radius: 270 }; // in the units of the pictures in explorer.html
const PLOT = { left: 50, width: 330, top: 30, height: 130 };

const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const tidy = (x, digits) => Number(x.toPrecision(digits));
const part = (name) => document.getElementById(`explore-${name}`);
const inDisc = ([r, at]) => [DISC.x + DISC.radius * r * at.cos, DISC.y - DISC.radius * r * at.sin];
const inPlot = (at, down) => [PLOT.left + (PLOT.width * degrees(at)) / 180, PLOT.top + PLOT.height * down];

function trace(name, points) {
  const text = points.map((point) => point.map((x) => x.toFixed(2)).join()).join(" ");
  part(name).setAttribute("points", text);
}

function place(name, point) {
  part(name).style.display = point ? "" : "none";
  if (point) part(name).setAttribute("transform", `translate(${point})`);
}

// Angles from one to the other, in degrees. They crowd at the ends, where the curves bend most.
function sweep(from, to, count = 150) {
  const share = (n) => (1 - Math.cos((Math.PI * n) / count)) / 2;
  return Array.from({ length: count + 1 }, (_, n) => angle(from + (to - from) * share(n)));
}

// The curves of Figs. 4 and 5, and the regions between them. Each region lies over the one before.
function curves(m) {
  const lowest = lowestKappa(m);
  const [enter, leave] = switching(m, lowest).map(degrees); // B twice, or B1 and B2
  const switchingAt = (at) => [radius(m, kappaSwitchingAt(m, at), at), at];
  const edge = sweep(0, 180, 400).map((at) => [radius(m, Infinity, at), at]);
  const [first, second] = [sweep(1e-7, enter).map(switchingAt), sweep(leave, 180 - 1e-7).map(switchingAt)];
  const last = sweep(leave, m > 1 ? 180 : 90).map((at) => [radius(m, lowest, at), at]);
  const region = (points) => [[0, points[0][1]], ...points, [0, points.at(-1)[1]]];
  const never = region(m > 1 ? [...first, ...last] : first);
  return { edge, first, second, last, once: region(edge), twice: region(second), never };
}

// `best` is null if the target is out of reach, and `target` is null if there is none.
function draw(m, best, target) {
  const corners = best ? [NORTH, ...best.switches, target[1]].map(degrees) : [];
  const angles = corners.slice(1).flatMap((to, n) => sweep(corners[n], to));
  const onPath = (at) => [radius(m, best.kappa || NEARLY_ZERO, at), at];
  const lines = { ...curves(m), path: angles.map(onPath) };
  const [s1, s2] = (best?.switches ?? []).map(onPath);

  // Unrolled, r is a share of the edge's. The view reaches twice as deep as the switching curves.
  const below = ([r, at]) => 1 - r / radius(m, Infinity, at) || 0;
  const depth = clamp(2 * Math.max(...[...lines.first, ...lines.second].map(below)), 1e-9, 1);
  const unrolled = (point) => inPlot(point[1], clamp(below(point) / depth, -9, 9));
  part("depth").textContent = depth < 1e-3 ? "" : (1 - depth).toFixed(depth < 0.1 ? 3 : 2);
  for (const [view, project] of [["disc", inDisc], ["flat", unrolled]]) {
    for (const [name, points] of Object.entries(lines)) trace(`${view}-${name}`, points.map(project));
    for (const [name, point] of Object.entries({ s1, s2, target })) {
      place(`${view}-${name}`, point && project(point));
    }
  }

  const peak = Math.max(...angles.map((at) => control(m, best.kappa, at)));
  const top = best && m > 3 * peak ? peak : m;
  const plotted = (at) => inPlot(at, 1 - control(m, best.kappa, at) / top);
  trace("control", angles.map(plotted));
  place("u1", s1 && plotted(s1[1]));
  place("u2", s2 && plotted(s2[1]));
  part("top").textContent = `${top === m ? "bound m" : "peak u"} = ${tidy(top, 4)}`;
}

// The radius and the angle in degrees that a pointer is at.
function pointedAt(event) {
  const toPicture = part("disc").getScreenCTM().inverse();
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toPicture);
  const [across, up] = [x - DISC.x, Math.max(DISC.y - y, 0)];
  return [Math.hypot(across, up) / DISC.radius, degrees({ cos: across, sin: up })];
}
