// Plays a recorded run on the picture of its network, and draws the curves of one node or link.
// Users' names reach the page only through `textContent` and the canvas.
"use strict";

/**
 * @typedef {{name: string, x: number, y: number, producer: boolean, consumer: boolean}} Vertex
 * @typedef {object} Run
 * @property {number} width Of the picture, in the units of the nodes' positions.
 * @property {number} height
 * @property {Vertex[]} nodes
 * @property {[number, number][]} links Each direction, as the positions of sender and receiver.
 * @property {{at: number, what: string}[]} events
 * @property {number | null} warmup In seconds, as is `step`.
 * @property {number} frames
 * @property {number} step
 */
/** @typedef {{values: ArrayLike<number>, parts: number, peak: number}} Track */
/** @typedef {{name: string, values: number[]}} Curve */
/** @typedef {{title: string, unit: string, curves: Curve[]}} Plot */
/** @typedef {{label: string, node?: number, pipes?: number[]}} Part A node, a link or the whole. */

const INK = "#222";
const BLUE = "#0072b2";
const ORANGE = "#d55e00";
const GREEN = "#009e73";
const RED = "#e0001b";
const PURPLE = "#5b2a86";
/** From light grey through orange to dark red, as in the still picture. */
const HEAT = [
  "#c8c8c8",
  "#d7b796",
  "#e6a764",
  "#f59632",
  "#dd732d",
  "#c65028",
  "#ae2d23",
  "#960a1e",
];
const MOST_NAMES = 60;
const PLAYING_SECONDS = 15;

/**
 * @template {HTMLElement} T
 * @param {string} name
 * @param {new () => T} kind
 * @returns {T}
 */
function byName(name, kind) {
  const found = document.getElementById(name);
  if (!(found instanceof kind)) throw new Error(`the page lacks ${name}`);
  return found;
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {string} text
 */
function append(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 4 });

/** @param {number} value */
function format(value) {
  return NUMBERS.format(value);
}

/** @param {number} time */
function seconds(time) {
  return `${Number(time.toPrecision(9))} s`;
}

/** @type {Run} */
const run = JSON.parse(byName("replay-run", HTMLScriptElement).text);
/** @type {Record<string, {scale: number, values: number[]} | undefined>} */
const series = JSON.parse(byName("replay-series", HTMLScriptElement).text);

/**
 * What was not recorded is zero throughout.
 * @param {string} key
 * @param {number} parts
 * @returns {Track}
 */
function track(key, parts) {
  const values = series[key]?.values ?? new Uint8Array(parts * run.frames);
  let peak = 0;
  for (const value of values) peak = Math.max(peak, value);
  return { values, parts, peak };
}

/**
 * @param {string} key
 * @param {number} parts
 * @returns {Track}
 */
function flags(key, parts) {
  const values = new Uint8Array(parts * run.frames);
  for (const position of series[key]?.values ?? []) values[position] = 1;
  return { values, parts, peak: series[key]?.values.length ? 1 : 0 };
}

/**
 * @param {Track} of
 * @param {number} part
 * @param {number} frame
 */
function at(of, part, frame) {
  return of.values[frame * of.parts + part];
}

const [hits, misses, failed, pit, cached] = ["hits", "misses", "failed", "pit", "cached"].map(
  (key) => track(key, run.nodes.length),
);
const [load, queue, dropped] = ["load", "queue", "dropped"].map((key) =>
  track(key, run.links.length),
);
/** The value of `load` that is 1%. */
const percent = (series.load?.scale ?? 1) / 100;
const nodeDown = flags("nodeDown", run.nodes.length);
const linkDown = flags("linkDown", run.links.length);

/** @returns {Part[]} */
function listParts() {
  /** @type {Map<string, number[]>} */
  const pairs = new Map();
  run.links.forEach((ends, pipe) => {
    const key = String([...ends].sort());
    pairs.set(key, [...(pairs.get(key) ?? []), pipe]);
  });
  const links = [...pairs.values()].map((pipes) => ({ label: linkName(pipes[0], "–"), pipes }));
  const nodes = run.nodes.map(({ name }, node) => ({ label: name, node }));
  return [{ label: "Whole network" }, ...nodes, ...links];
}

/**
 * @param {number} pipe
 * @param {string} sign
 */
function linkName(pipe, sign) {
  return run.links[pipe].map((node) => run.nodes[node].name).join(` ${sign} `);
}

const parts = listParts();
const state = { frame: 0, part: parts[0], animation: 0 };

// The picture.

const map = byName("replay-map", HTMLCanvasElement);
const largest = Math.min(44, Math.max(16, 230 / Math.sqrt(run.nodes.length)));
const smallest = Math.min(11, Math.max(3, 110 / Math.sqrt(run.nodes.length)));

/**
 * Sizes a canvas to its place on the page, and gives a context whose width is `width`.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 * @param {number} shown Its width on the page.
 */
function surface(canvas, width, height, shown = canvas.clientWidth) {
  const pixels = Math.round((shown || width) * devicePixelRatio);
  const rows = Math.round((pixels * height) / width);
  if (canvas.width !== pixels || canvas.height !== rows) {
    [canvas.width, canvas.height] = [pixels, rows];
  }
  const context = canvas.getContext("2d");
  if (!context) throw new Error("the browser cannot draw");
  context.setTransform(pixels / width, 0, 0, pixels / width, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}

/**
 * Adds a stretch of one direction of a link, which runs to the right of the line between its ends.
 * @param {Path2D} path
 * @param {number} pipe
 * @param {number} start As a share of the way from the sender, as is `end`.
 * @param {number} end
 * @param {number} aside
 */
function addLane(path, pipe, start, end, aside) {
  const from = run.nodes[run.links[pipe][0]];
  const to = run.nodes[run.links[pipe][1]];
  const dx = to.x - from.x;
  const dy = to.y - from.y;
  const shift = aside / (Math.hypot(dx, dy) || 1);
  path.moveTo(from.x + dx * start - dy * shift, from.y + dy * start + dx * shift);
  path.lineTo(from.x + dx * end - dy * shift, from.y + dy * end + dx * shift);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D} path
 * @param {string} colour
 * @param {number} width
 * @param {number[]} dashes
 */
function stroke(context, path, colour, width, dashes = []) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.setLineDash(dashes);
  context.stroke(path);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D} path
 * @param {string} colour
 */
function fill(context, path, colour) {
  context.fillStyle = colour;
  context.fill(path);
}

/**
 * @param {Path2D} path
 * @param {{x: number, y: number}} centre
 * @param {number} radius
 */
function addCircle(path, { x, y }, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * Gives a function that draws the same, but from a copy that is renewed only with the map's size.
 * Most of a large network is idle, so this keeps it smooth.
 * @param {(context: CanvasRenderingContext2D) => void} draw
 * @returns {(context: CanvasRenderingContext2D) => void}
 */
function still(draw) {
  const copy = document.createElement("canvas");
  copy.width = 0;
  return (context) => {
    if (copy.width !== map.width) draw(surface(copy, run.width, run.height, map.clientWidth));
    context.drawImage(copy, 0, 0, run.width, (run.width * copy.height) / copy.width);
  };
}

/** @param {CanvasRenderingContext2D} context */
function drawChoice(context) {
  const { node, pipes } = state.part;
  const path = new Path2D();
  if (node !== undefined) addCircle(path, run.nodes[node], radius(node));
  if (pipes) addLane(path, pipes[0], 0, 1, 0);
  stroke(context, path, "#ffe98a", largest * 1.2);
}

/** @param {number} level */
function laneWidth(level) {
  return Math.max(2, smallest / 3) + (level / HEAT.length) * (largest / 3.5);
}

const idleLinks = still((context) => {
  const path = new Path2D();
  parts.forEach(({ pipes }) => pipes && addLane(path, pipes[0], 0, 1, 0));
  stroke(context, path, HEAT[0], 2 * laneWidth(0));
});

/** @param {CanvasRenderingContext2D} context */
function drawLinks(context) {
  const levels = HEAT.map(() => new Path2D());
  const [down, queues, drops] = Array.from({ length: 3 }, () => new Path2D());
  run.links.forEach((ends, pipe) => {
    if (at(linkDown, pipe, state.frame)) return ends[0] < ends[1] && addLane(down, pipe, 0, 1, 0);
    const level = Math.round((at(load, pipe, state.frame) / (load.peak || 1)) * (HEAT.length - 1));
    const width = laneWidth(level);
    if (level > 0) addLane(levels[level], pipe, 0, 1, width / 2);
    const waiting = at(queue, pipe, state.frame) / (queue.peak || 1);
    if (waiting > 0) addLane(queues, pipe, 0.12, 0.16 + 0.3 * waiting, width + largest / 5);
    if (at(dropped, pipe, state.frame) > 0) addLane(drops, pipe, 0.48, 0.52, largest / 5);
  });
  levels.forEach((path, level) => stroke(context, path, HEAT[level], laneWidth(level)));
  stroke(context, down, "#fff", 2 * laneWidth(0) + 2);
  stroke(context, down, RED, largest / 5, [largest / 2, largest / 2]);
  stroke(context, queues, PURPLE, largest / 3);
  stroke(context, drops, INK, largest / 1.5);
}

/**
 * Area above the smallest is proportional to hits.
 * @param {number} node
 */
function radius(node) {
  const share = at(hits, node, state.frame) / (hits.peak || 1);
  return Math.sqrt(smallest ** 2 + (largest ** 2 - smallest ** 2) * share);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {(node: number) => number} size The radius, or 0 to leave the node out.
 * @param {string} colour
 */
function drawDiscs(context, size, colour) {
  const [producers, discs, consumers] = Array.from({ length: 3 }, () => new Path2D());
  run.nodes.forEach((vertex, node) => {
    const r = size(node);
    if (r === 0) return;
    if (vertex.producer) producers.rect(vertex.x - r - 5, vertex.y - r - 5, 2 * r + 10, 2 * r + 10);
    addCircle(discs, vertex, r);
    if (vertex.consumer) addCircle(consumers, vertex, r);
  });
  fill(context, producers, GREEN);
  fill(context, discs, colour);
  stroke(context, consumers, INK, smallest / 4);
}

const idleNodes = still((context) => drawDiscs(context, () => smallest, "#b0b0b0"));

/** @param {CanvasRenderingContext2D} context */
function drawNodes(context) {
  drawDiscs(context, (node) => (at(hits, node, state.frame) > 0 ? radius(node) : 0), BLUE);
  const trouble = new Path2D();
  run.nodes.forEach((vertex, node) => {
    if (at(failed, node, state.frame) > 0) addCircle(trouble, vertex, radius(node) + largest / 4);
    for (const side of at(nodeDown, node, state.frame) ? [-1, 1] : []) {
      trouble.moveTo(vertex.x - largest / 2, vertex.y - (side * largest) / 2);
      trouble.lineTo(vertex.x + largest / 2, vertex.y + (side * largest) / 2);
    }
  });
  stroke(context, trouble, RED, largest / 5);
}

/**
 * Names each node on the first side where that hides no other name or node. The chosen one comes
 * first, and in a large network alone.
 * @param {CanvasRenderingContext2D} context
 */
function drawNames(context) {
  const [size, gap] = [38, largest / 2 + 8];
  context.font = `${size}px system-ui, sans-serif`;
  context.textBaseline = "top";
  context.lineJoin = "round";
  context.setLineDash([]);
  [context.strokeStyle, context.fillStyle, context.lineWidth] = ["#fff", INK, 8];
  const all = run.nodes.length > MOST_NAMES ? [] : run.nodes;
  const chosen = state.part.node === undefined ? [] : [run.nodes[state.part.node]];
  const taken = all.map(({ x, y }) => new DOMRect(x - gap / 2, y - gap / 2, gap, gap));
  /** @param {DOMRect} a */
  const isFree = (a) =>
    taken.every(
      (b) => a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top,
    );
  for (const { name, x, y } of new Set([...chosen, ...all])) {
    const short = name.length > 24 ? `${name.slice(0, 12)}…${name.slice(-11)}` : name;
    const { width } = context.measureText(short);
    const sides = [
      [x - width / 2, y - gap - size],
      [x + gap, y - size / 2],
      [x - width / 2, y + gap],
      [x - gap - width, y - size / 2],
      [x + gap / 2, y - gap - size],
      [x + gap / 2, y + gap],
    ].map(
      ([left, top]) =>
        new DOMRect(Math.min(Math.max(left, 0), run.width - width), top, width, size),
    );
    const box = sides.find(isFree) ?? (name === chosen[0]?.name ? sides[0] : undefined);
    if (!box) continue;
    taken.push(box);
    context.strokeText(short, box.x, box.y);
    context.fillText(short, box.x, box.y);
  }
}

function drawLegend() {
  const each = `in ${seconds(run.step)}`;
  /** @type {[boolean, string, string, string][]} */
  const entries = [
    [
      load.peak > 0,
      "▬",
      HEAT[7],
      `load, up to ${format(load.peak / percent)}%; traffic keeps right`,
    ],
    [queue.peak > 0, "▬", PURPLE, `queue, up to ${format(queue.peak)} frames`],
    [dropped.peak > 0, "▮", INK, "dropping frames"],
    [hits.peak > 0, "●", BLUE, `hits, up to ${format(hits.peak)} ${each}`],
    [failed.peak > 0, "◯", RED, "requests failing"],
    [linkDown.peak > 0, "╌", RED, "link down"],
    [nodeDown.peak > 0, "✕", RED, "node down"],
    [true, "■", GREEN, "producer"],
    [true, "○", INK, "consumer"],
  ];
  for (const [, sign, colour, meaning] of entries.filter(([occurs]) => occurs)) {
    const item = append(byName("replay-legend", HTMLElement), "li");
    append(item, "span", sign).style.color = colour;
    item.append(` ${meaning}`);
  }
}

/**
 * The node or else the link under the pointer, or the whole network.
 * @param {MouseEvent} event
 */
function partAt(event) {
  const box = map.getBoundingClientRect();
  const scale = run.width / box.width;
  const [x, y] = [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale];
  /** @param {Part} part */
  const distance = ({ node, pipes }) => {
    if (node !== undefined) {
      const away = Math.hypot(run.nodes[node].x - x, run.nodes[node].y - y);
      return away <= radius(node) + smallest ? away - run.width : away;
    }
    if (!pipes) return 10 * scale;
    const [a, b] = run.links[pipes[0]].map((end) => run.nodes[end]);
    const [dx, dy] = [b.x - a.x, b.y - a.y];
    const along = ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.min(1, Math.max(0, along));
    return Math.hypot(a.x + dx * share - x, a.y + dy * share - y);
  };
  const distances = parts.map(distance);
  return distances.indexOf(distances.reduce((a, b) => Math.min(a, b)));
}

// The curves.

/**
 * The values over time of one node or link, or else of all, joined by `join`.
 * @param {Track} of
 * @param {number | undefined} part
 * @param {(a: number, b: number) => number} join
 */
function over(of, part, join = (a, b) => a + b) {
  return Array.from({ length: run.frames }, (_, frame) => {
    if (part !== undefined) return at(of, part, frame);
    let all = 0;
    for (let each = 0; each < of.parts; each++) all = join(all, at(of, each, frame));
    return all;
  });
}

/**
 * @param {number | undefined} node
 * @returns {Plot[]}
 */
function nodePlots(node) {
  /** @type {(title: string, of: Track) => Plot} */
  const plot = (title, of) => ({ title, unit: "", curves: [{ name: "", values: over(of, node) }] });
  const lookups = Object.entries({ hits, misses }).map(([name, of]) => ({
    name,
    values: over(of, node),
  }));
  return [
    { title: "Cache lookups", unit: "", curves: lookups },
    plot("Failed requests", failed),
    plot("PIT entries", pit),
    ...(node === undefined ? [] : [plot("Cached chunks", cached)]),
  ];
}

/**
 * @param {number[] | undefined} pipes
 * @returns {Plot[]}
 */
function linkPlots(pipes) {
  /** @type {(of: Track, scale: number, join?: (a: number, b: number) => number) => Curve[]} */
  const curves = (of, scale, join) =>
    (pipes ?? [undefined]).map((pipe) => ({
      name: pipe === undefined ? "" : linkName(pipe, "→"),
      values: over(of, pipe, join).map((value) => value / scale),
    }));
  return [
    { title: pipes ? "Load" : "Highest load", unit: "%", curves: curves(load, percent, Math.max) },
    { title: "Queued frames", unit: "", curves: curves(queue, 1) },
    { title: "Dropped frames", unit: "", curves: curves(dropped, 1) },
  ];
}

/**
 * Adds a plot to the panel, and gives the function that draws it at the present frame.
 * @param {Plot} plot
 */
function addPlot({ title, unit, curves }) {
  const [width, height, left, top, bottom] = [340, 76, 46, 6, 60];
  const colours = [BLUE, ORANGE];
  const box = append(byName("replay-curves", HTMLElement), "div");
  append(box, "strong", title);
  const readings = curves.map(() => append(box, "span"));
  readings.forEach((reading, index) => (reading.style.color = colours[index]));
  const canvas = box.appendChild(document.createElement("canvas"));
  const peak = Math.max(...curves.flatMap((curve) => curve.values)) || 1;
  /** @param {number} frame */
  const x = (frame) => left + ((width - left - 1) * frame) / run.frames;
  const paths = curves.map(({ values }) => {
    const path = new Path2D();
    values.forEach((value, frame) => {
      const y = bottom - ((bottom - top) * value) / peak;
      path.lineTo(x(frame), y);
      path.lineTo(x(frame + 1), y);
    });
    return path;
  });
  /** @param {number} frame */
  const upright = (frame) => `M${x(frame)} ${top}V${bottom}`;
  const marks = run.events.map((event) => upright(event.at / run.step)).join("");
  return () => {
    curves.forEach(({ name, values }, index) => {
      readings[index].textContent = `${name} ${format(values[state.frame])}${unit}`.trim();
    });
    const context = surface(canvas, width, height);
    stroke(context, new Path2D(`${upright(0)}H${width}`), "#999", 1);
    stroke(context, new Path2D(marks), "#999", 1, [2, 2]);
    paths.forEach((path, index) => stroke(context, path, colours[index], 1.25));
    stroke(context, new Path2D(upright(state.frame + 0.5)), INK, 1);
    [context.font, context.fillStyle, context.textAlign] = ["11px system-ui", "#555", "right"];
    context.fillText(`${format(peak)}${unit}`, left - 4, top + 6);
    context.fillText("0", left - 4, bottom);
    context.fillText(seconds(run.frames * run.step), width, height - 3);
  };
}

// The controls.

const slider = byName("replay-time", HTMLInputElement);
const button = byName("replay-play", HTMLButtonElement);
const chooser = byName("replay-part", HTMLSelectElement);
/** @type {(() => void)[]} */
let plots = [];

/** @param {number} frame */
function show(frame) {
  state.frame = frame;
  slider.value = String(frame);
  const [start, end] = [frame * run.step, (frame + 1) * run.step];
  byName("replay-clock", HTMLElement).textContent = `${seconds(start)} to ${seconds(end)}`;
  const past = run.events.filter((event) => event.at < end * (1 - 1e-9)).slice(-2);
  const news = past.map((event) => `At ${seconds(event.at)}: ${event.what}.`);
  if (start < (run.warmup ?? 0)) news.push("Warming up.");
  byName("replay-status", HTMLElement).textContent = news.join(" ");
  const context = surface(map, run.width, run.height);
  [drawChoice, idleLinks, drawLinks, idleNodes, drawNodes, drawNames].forEach((draw) =>
    draw(context),
  );
  plots.forEach((draw) => draw());
}

/** @param {number} index */
function choose(index) {
  const { node, pipes } = (state.part = parts[index]);
  chooser.selectedIndex = index;
  byName("replay-curves", HTMLElement).replaceChildren();
  plots = [
    ...(series.hits && !pipes ? nodePlots(node) : []),
    ...(series.load && node === undefined ? linkPlots(pipes) : []),
  ].map(addPlot);
  if (plots.length === 0) {
    const absent = pipes ? "links" : "nodes";
    append(byName("replay-curves", HTMLElement), "p", `Run with --record ${absent} for these.`);
  }
  show(state.frame);
}

function pause() {
  cancelAnimationFrame(state.animation);
  state.animation = 0;
  button.textContent = "Play";
}

function play() {
  const first = state.frame + 1 < run.frames ? state.frame : 0;
  const [began, pace] = [performance.now(), Math.max(2, run.frames / PLAYING_SECONDS) / 1000];
  const advance = () => {
    const frame = Math.min(first + Math.floor((performance.now() - began) * pace), run.frames - 1);
    if (frame !== state.frame) show(frame);
    if (frame + 1 < run.frames) state.animation = requestAnimationFrame(advance);
    else pause();
  };
  button.textContent = "Pause";
  advance();
}

slider.max = String(run.frames - 1);
for (const event of run.events) {
  const frame = Math.floor(event.at / run.step + 1e-9);
  byName("replay-events", HTMLElement).append(new Option("", String(frame)));
}
parts.forEach(({ label }) => chooser.add(new Option(label)));
button.addEventListener("click", () => (state.animation ? pause() : play()));
slider.addEventListener("input", () => {
  pause();
  show(slider.valueAsNumber);
});
chooser.addEventListener("change", () => choose(chooser.selectedIndex));
map.addEventListener("click", (event) => choose(partAt(event)));
map.addEventListener("mousemove", (event) => (map.title = parts[partAt(event)].label));
addEventListener("resize", () => show(state.frame));
byName("replay-absent", HTMLElement).hidden = true;
byName("replay", HTMLElement).hidden = false;
drawLegend();
choose(0);
