// Plays what replay.py packed. Positions are in metres, with y pointing north.
"use strict";

const LANE_M = 3.2;
const CAR_M = [4.8, 2];
const LONGEST_GAP_S = 2; // A vehicle that is missing for longer has teleported or parked.
const OPENING_PIXELS_PER_METRE = 2.5; // A car is then 12 pixels long.
const CLICK_PX = 4; // A pointer that moves further drags.
const RING_M = 22; // The mark around the chosen signal.
const LIGHT_OF = { G: "green", g: "yielding", s: "yielding", y: "yellow", Y: "yellow", o: "off", O: "off" };

function inflate(base64) {
  const packed = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate")));
}

async function unpack(run, units) {
  const trace = run.trace && {
    ...run.trace,
    phases: new Map(run.trace.phases),
    decisions: new Map(await inflate(run.trace.decisions).json()),
  };
  const changes = new Int32Array(await inflate(run.tracks).arrayBuffer());
  const rows = changes.length / (units.length + 1);
  const [vehicle, time, x, y, angle, speed] = [1, ...units].map((unit, column) => {
    let sum = 0;
    return Float64Array.from(changes.subarray(column * rows, (column + 1) * rows), (by) => (sum += by) * unit);
  });
  const tracks = [];
  for (let row = 0; row < rows; row++) {
    const goesOn = vehicle[row] === vehicle[row - 1] && time[row] - time[row - 1] <= LONGEST_GAP_S;
    if (goesOn) tracks.at(-1).last = row;
    else tracks.push({ first: row, last: row });
  }
  return { ...run, states: new Map(run.states), trace, tracks, time, x, y, angle, speed };
}

// The last index from `low` to `high` whose time is not after `now`.
function lastBefore(timeOf, low, high, now) {
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (timeOf(middle) <= now + 1e-6) low = middle;
    else high = middle - 1;
  }
  return low;
}

function vehiclesAt(run, now) {
  const found = [];
  for (const { first, last } of run.tracks) {
    if (now < run.time[first] - 1e-6 || now > run.time[last] + 1e-6) continue;
    const row = lastBefore((each) => run.time[each], first, last, now);
    const next = Math.min(row + 1, last);
    const share = next > row ? (now - run.time[row]) / (run.time[next] - run.time[row]) : 0;
    const turn = ((run.angle[next] - run.angle[row] + 540) % 360) - 180;
    found.push({
      x: run.x[row] + share * (run.x[next] - run.x[row]),
      y: run.y[row] + share * (run.y[next] - run.y[row]),
      heading: ((run.angle[row] + share * turn) * Math.PI) / 180,
      standing: run.speed[row] === 0,
    });
  }
  return found;
}

function stateAt(run, signal, now) {
  const states = run.states.get(signal);
  return states ? states[lastBefore((each) => states[each][0], 0, states.length - 1, now)][1] : "";
}

// What a signal shows and why: sentences, and then small print. `links` are its lights for vehicles.
function decisionAt(run, signal, links, now) {
  const title = `Signal ${signal.id}`;
  const command = `${run.explain} ${signal.flag} --at ${Math.floor(now)}`;
  if (!run.trace) {
    return [[title, "For its phase, request and reason, add --trace to phasewise run. Or type:"], [command]];
  }
  const decisions = run.trace.decisions.get(signal.id);
  if (!decisions) return [[title, "It runs the network's own program, so nobody asks it for a phase."], []];
  const [time, decided, request, reason, values] =
    decisions[lastBefore((each) => decisions[each][0], 0, decisions.length - 1, now)];
  if (time > now + 1e-6) return [[title, "The controller has not been asked yet."], []];

  const [state, phases] = [stateAt(run, signal.id, now), run.trace.phases.get(signal.id) ?? []];
  const isShown = (phase) => links.every((link) => phase?.[link] === state[link]);
  const phase = decided ?? (phases.includes(state) ? phases.indexOf(state) : phases.findIndex(isShown));
  const showing = phase < 0 ? "between two phases" : `${isShown(phases[phase]) ? "" : "changing to "}phase ${phase}`;
  const more = run.trace.thinned ? [`To keep the page small, only changes are shown. For all: ${command}`] : [];
  return [[`${title}: ${showing}`, `${time} s: ${request}`, reason], [...values, ...more]];
}

function paragraph(text, className = "") {
  return Object.assign(document.createElement("p"), { textContent: text, className });
}

function pathOf(shapes) {
  const path = new Path2D();
  for (const shape of shapes) shape.forEach(([x, y], at) => path[at ? "lineTo" : "moveTo"](x, y));
  return path;
}

class Replay {
  constructor(root, data, runs) {
    Object.assign(this, { root, data, runs, playing: false });
    this.panes = [...root.querySelectorAll(".pane")];
    this.slider = root.querySelector("input");
    this.button = root.querySelector(".play");
    this.roads = pathOf(data.lanes);
    this.nodes = pathOf(data.nodes);
    for (const pane of this.panes) pane.append(Object.assign(document.createElement("div"), { className: "decision" }));
    this.signal = data.signals.find((each) => each.id === data.opens_at);
    this.fit();
    this.closeIn(this.panes[0].querySelector("canvas"));
    this.listen();
    this.button.disabled = false;
  }

  // Frame the part of the network that has traffic.
  fit() {
    const range = (axis) => {
      let [low, high] = [Infinity, -Infinity];
      for (const run of this.runs) for (const value of run[axis]) [low, high] = [Math.min(low, value), Math.max(high, value)];
      return low <= high ? [low, high] : [0, 0];
    };
    this.bounds ??= [...range("x"), ...range("y")];
    const [left, right, bottom, top] = this.bounds;
    this.view = { x: (left + right) / 2, y: (bottom + top) / 2, zoom: 1 };
  }

  // Go to the chosen signal, if cars are too small to see from here.
  closeIn(canvas) {
    const zoom = OPENING_PIXELS_PER_METRE / this.pixelsPerMetre(canvas);
    if (this.signal && zoom > 1 && Number.isFinite(zoom)) this.view = { x: this.signal.x, y: this.signal.y, zoom };
  }

  // Choose the signal that is nearest to a click.
  choose(canvas, { offsetX, offsetY }) {
    const x = this.view.x + (offsetX - canvas.clientWidth / 2) / this.pixelsPerMetre(canvas);
    const y = this.view.y - (offsetY - canvas.clientHeight / 2) / this.pixelsPerMetre(canvas);
    const away = (signal) => Math.hypot(signal.x - x, signal.y - y);
    for (const signal of this.data.signals) if (!this.signal || away(signal) < away(this.signal)) this.signal = signal;
  }

  pixelsPerMetre(canvas) {
    const [left, right, bottom, top] = this.bounds;
    return this.view.zoom * Math.min(canvas.clientWidth / (right - left + 60), canvas.clientHeight / (top - bottom + 60));
  }

  zoom(factor) {
    this.view.zoom = Math.min(Math.max(this.view.zoom * factor, 0.5), 256);
  }

  pan(canvas, rightPx, downPx) {
    this.view.x += rightPx / this.pixelsPerMetre(canvas);
    this.view.y -= downPx / this.pixelsPerMetre(canvas);
  }

  listen() {
    const on = (target, type, act = () => {}) =>
      target.addEventListener(type, (event) => {
        act(event);
        this.draw();
      });
    on(this.button, "click", () => this.play(!this.playing));
    on(this.slider, "input");
    on(this.root.querySelector(".fit"), "click", () => this.fit());
    for (const each of this.root.querySelectorAll("[data-zoom]")) on(each, "click", () => this.zoom(each.dataset.zoom));
    for (const pane of this.panes) {
      const canvas = pane.querySelector("canvas");
      on(pane.querySelector("select"), "change");
      on(canvas, "dblclick", (event) => {
        this.pan(canvas, event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2);
        this.zoom(2);
      });
      let pressed;
      canvas.addEventListener("pointerdown", (event) => {
        pressed = event;
        canvas.setPointerCapture(event.pointerId);
      });
      on(canvas, "click", (event) => {
        if (Math.hypot(event.x - pressed.x, event.y - pressed.y) <= CLICK_PX) this.choose(canvas, event);
      });
      canvas.addEventListener("pointermove", (event) => {
        if (!canvas.hasPointerCapture(event.pointerId)) return;
        this.pan(canvas, -event.movementX, -event.movementY);
        this.draw();
      });
    }
    new ResizeObserver(() => this.draw()).observe(this.root);
  }

  play(playing) {
    const slider = this.slider;
    const ended = () => slider.valueAsNumber >= Number(slider.max);
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return;
    if (ended()) slider.value = slider.min;
    let before;
    const advance = (clock) => {
      // A tab that was hidden goes on from where it was.
      const passed = Math.min((clock - (before ?? clock)) / 1000, 0.5);
      before = clock;
      slider.valueAsNumber += passed * this.root.querySelector(".speed").value;
      this.draw();
      if (ended()) this.play(false);
      else this.frame = requestAnimationFrame(advance);
    };
    this.frame = requestAnimationFrame(advance);
  }

  draw() {
    const now = this.slider.valueAsNumber;
    const timeOfDay = new Date(Math.floor(now) * 1000).toISOString().slice(11, 19);
    this.root.querySelector(".clock").textContent = `${timeOfDay} (${Math.floor(now)} s)`;
    for (const pane of this.panes) {
      const run = this.runs[pane.querySelector("select").selectedIndex];
      const vehicles = vehiclesAt(run, now);
      const standing = vehicles.filter((vehicle) => vehicle.standing).length;
      pane.querySelector(".count").textContent = `${vehicles.length} on the road, ${standing} standing`;

      const canvas = pane.querySelector("canvas");
      canvas.style.borderColor = run.colour;
      canvas.width = canvas.clientWidth * devicePixelRatio;
      canvas.height = canvas.clientHeight * devicePixelRatio;
      const pixel = 1 / this.pixelsPerMetre(canvas);
      const pen = canvas.getContext("2d");
      pen.translate(canvas.width / 2, canvas.height / 2);
      pen.scale(devicePixelRatio / pixel, -devicePixelRatio / pixel);
      pen.translate(-this.view.x, -this.view.y);
      pen.strokeStyle = pen.fillStyle = "#dcdfe3";
      pen.lineWidth = Math.max(LANE_M * 0.94, 1.5 * pixel);
      pen.stroke(this.roads);
      pen.fill(this.nodes);
      this.drawVehicles(pen, vehicles, pixel);
      this.drawLights(pen, run, now, pixel);
      if (this.signal) {
        this.drawRing(pen, pixel);
        this.tellDecision(pane.querySelector(".decision"), run, now);
      }
    }
  }

  drawRing(pen, pixel) {
    pen.strokeStyle = getComputedStyle(this.root).getPropertyValue("--quiet");
    pen.lineWidth = pixel;
    pen.setLineDash([4 * pixel, 4 * pixel]);
    pen.beginPath();
    pen.arc(this.signal.x, this.signal.y, Math.max(RING_M, 12 * pixel), 0, 2 * Math.PI);
    pen.stroke();
  }

  tellDecision(box, run, now) {
    const links = this.data.heads.filter((head) => head.signal === this.signal.id).flatMap((head) => head.links);
    const [sentences, smallPrint] = decisionAt(run, this.signal, links, now);
    const lines = [...sentences.map((text) => paragraph(text)), ...smallPrint.map((text) => paragraph(text, "small"))];
    // Left alone while it reads the same, so that the command can be selected and copied.
    if (box.textContent !== lines.map((line) => line.textContent).join("")) box.replaceChildren(...lines);
  }

  drawVehicles(pen, vehicles, pixel) {
    const length = Math.max(CAR_M[0], 3.5 * pixel);
    pen.lineWidth = Math.max(CAR_M[1], 2.5 * pixel);
    for (const standing of [false, true]) {
      pen.strokeStyle = getComputedStyle(this.root).getPropertyValue(standing ? "--standing" : "--moving");
      pen.beginPath();
      for (const { x, y, heading } of vehicles.filter((vehicle) => vehicle.standing === standing)) {
        pen.moveTo(x, y);
        pen.lineTo(x - length * Math.sin(heading), y - length * Math.cos(heading));
      }
      pen.stroke();
    }
  }

  // A bar across each lane's end, with a part for each link from right to left.
  drawLights(pen, run, now, pixel) {
    const width = Math.max(LANE_M, 3.5 * pixel);
    pen.lineWidth = Math.max(1.4, 2.5 * pixel);
    for (const { signal, links, end: [[fromX, fromY], [x, y]] } of this.data.heads) {
      const state = stateAt(run, signal, now);
      const length = Math.hypot(x - fromX, y - fromY) || 1;
      const [alongX, alongY] = [(x - fromX) / length, (y - fromY) / length];
      const ahead = pen.lineWidth / 2;
      const across = (share) => [
        x + alongX * ahead + alongY * width * (0.5 - share),
        y + alongY * ahead - alongX * width * (0.5 - share),
      ];
      links.forEach((link, place) => {
        pen.strokeStyle = this.data.colours[LIGHT_OF[state[link] ?? "o"] ?? "red"];
        pen.beginPath();
        pen.moveTo(...across(place / links.length));
        pen.lineTo(...across((place + 1) / links.length));
        pen.stroke();
      });
    }
  }
}

for (const root of document.querySelectorAll(".replay")) {
  const data = JSON.parse(root.querySelector("script").textContent);
  Promise.all(data.runs.map((run) => unpack(run, data.units))).then((runs) => new Replay(root, data, runs));
}
