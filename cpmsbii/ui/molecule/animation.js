// Draws a scene of plots/molecule_scene.py. Labels are painted on a canvas, so they stay text.

const PERIOD = 1500; // ms
const ARROW = 2.2; // an arrow's length beyond its atom, in swings
const SHORTEST_ARROW = 0.05; // bohr: atoms that swing less have none
const ARROW_COLOUR = "#e08a00";
const STICK_COLOUR = "#8a8f98";
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const moved = (from, along, share) => from.map((value, axis) => value + share * along[axis]);
const length = (vector) => Math.hypot(...vector);

// A view is the screen's three axes. This turns it about the vertical, then about the horizontal.
function turned([x, y, z], across, down) {
  const mixed = (a, b, angle) => moved(a.map((value) => value * Math.cos(angle)), b, Math.sin(angle));
  const depth = mixed(z, x, -across);
  return [mixed(x, z, across), mixed(y, depth, -down), mixed(depth, y, down)];
}

// Oblique, so that motion out of a molecule's plane shows too.
const firstView = () => turned([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 0.35, -0.55);

function drawLine(pen, from, to, width, colour) {
  Object.assign(pen, { lineWidth: width, strokeStyle: colour, lineCap: "round" });
  pen.beginPath();
  pen.moveTo(from[0], from[1]);
  pen.lineTo(to[0], to[1]);
  pen.stroke();
}

function drawArrow(pen, from, to, scale) {
  const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
  const width = Math.min(3, 0.07 * scale);
  const head = Math.min(3.5 * width, Math.hypot(to[0] - from[0], to[1] - from[1]));
  drawLine(pen, from, to, width, ARROW_COLOUR);
  for (const side of [angle - 0.45, angle + 0.45]) {
    drawLine(pen, to, [to[0] - head * Math.cos(side), to[1] - head * Math.sin(side)], width, ARROW_COLOUR);
  }
}

function drawAtom(pen, atom, [x, y], scale) {
  const radius = atom.radius * scale;
  const shine = pen.createRadialGradient(x - radius / 3, y - radius / 2, 0, x, y, radius);
  shine.addColorStop(0, "#ffffff");
  shine.addColorStop(0.75, atom.colour);
  Object.assign(pen, { fillStyle: shine, strokeStyle: "#5b606a", lineWidth: 1 });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  const font = `600 ${Math.min(18, 1.25 * radius)}px sans-serif`;
  Object.assign(pen, { font, fillStyle: "#16181d", textAlign: "center", textBaseline: "middle" });
  pen.fillText(atom.label, x, y + 1);
}

// The pixels for a bohr at which the molecule fits as it is turned, with room for any mode's arrows.
function fittingScale(atoms, view, width, height) {
  const room = 1.3;
  const reach = (axis) => Math.max(...atoms.map((atom) => Math.abs(dot(view[axis], atom.position)))) + room;
  return Math.min(width / 2 / reach(0), height / 2 / reach(1));
}

function draw(canvas, { atoms, bonds }, { view, phase }) {
  const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
  [canvas.width, canvas.height] = [width * density, height * density];
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  const scale = fittingScale(atoms, view, width, height);
  const shown = (at) => [width / 2 + scale * dot(view[0], at), height / 2 - scale * dot(view[1], at)];
  const places = atoms.map((atom) => moved(atom.position, atom.motion, Math.sin(phase)));
  const parts = [];
  const add = (point, paint) => parts.push({ depth: dot(view[2], point), paint });

  atoms.forEach((atom, index) => {
    add(places[index], () => drawAtom(pen, atom, shown(places[index]), scale));
    const swing = length(atom.motion);
    if (swing > SHORTEST_ARROW) {
      const from = moved(places[index], atom.motion, atom.radius / swing);
      const to = moved(from, atom.motion, ARROW);
      add(to, () => drawArrow(pen, shown(from), shown(to), scale));
    }
  });
  for (const [first, second] of bonds) {
    const [from, to] = [places[first], places[second]];
    // Behind both of its atoms, so that it covers no label.
    const [farther] = [from, to].sort((a, b) => dot(view[2], a) - dot(view[2], b));
    const paint = () => drawLine(pen, shown(from), shown(to), 0.15 * scale, STICK_COLOUR);
    add(moved(farther, view[2], -0.01), paint);
  }
  parts.sort((a, b) => a.depth - b.depth).forEach((part) => part.paint());
}

export default function ({ data, parentElement }) {
  const canvas = parentElement.querySelector("canvas");
  const [pause, reset] = parentElement.querySelectorAll("button");
  const calm = window.matchMedia("(prefers-reduced-motion: reduce)").matches;
  // Kept on the canvas, so that choosing another mode leaves the view as it is.
  const state = (canvas.state ??= { view: firstView(), phase: 0, playing: !calm });
  let [stale, before] = [true, performance.now()];
  const change = (changes) => {
    Object.assign(state, changes);
    pause.textContent = state.playing ? "Pause" : "Play";
    stale = true;
  };
  const turn = (across, down) => change({ view: turned(state.view, across, down) });

  change({});
  canvas.setAttribute("aria-label", data.description);
  pause.onclick = () => change({ playing: !state.playing });
  reset.onclick = () => change({ view: firstView() });
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => event.buttons && turn(event.movementX / 100, event.movementY / 100);
  canvas.onkeydown = (event) => {
    if (event.key in KEYS) {
      event.preventDefault();
      turn(...KEYS[event.key].map((step) => 0.15 * step));
    }
  };

  const frame = (now) => {
    if (state.playing) state.phase += (2 * Math.PI * (now - before)) / PERIOD;
    // A hidden tab has no width.
    if (canvas.clientWidth && (state.playing || stale || state.width !== canvas.clientWidth)) {
      draw(canvas, data, state);
      [stale, state.width] = [false, canvas.clientWidth];
    }
    before = now;
    state.request = requestAnimationFrame(frame);
  };
  cancelAnimationFrame(state.request);
  state.request = requestAnimationFrame(frame);
  return () => cancelAnimationFrame(state.request);
}
