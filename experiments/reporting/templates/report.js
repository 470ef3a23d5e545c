// Draws each figure.chart from the JSON that it names, once it comes into view, and opens the folds to which a
// link leads. Names only ever go in as text nodes.
"use strict";

const STYLES = JSON.parse(document.getElementById("styles").textContent);
const WIDTH = Math.max(300, Math.min(580, document.querySelector("h1").clientWidth)); // a phone keeps the letters' size
const HEIGHT = Math.round(170 + WIDTH / 3);
const [LEFT, RIGHT, TOP, BOTTOM] = [56, WIDTH - 24, 8, HEIGHT - 42];
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const MARKERS = { // by matplotlib's codes
  "o": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "s": "M-3.5-3.5h7v7h-7z", "D": "M0-5 5 0 0 5-5 0z",
  "d": "M0-5.5 3.3 0 0 5.5-3.3 0z", "^": "M0-4.5 4.5 4h-9z", "v": "M0 4.5 4.5-4h-9z",
  "<": "M-4.5 0 4 4.5v-9z", ">": "M4.5 0-4 4.5v-9z", "x": "M-4-4 4 4M-4 4 4-4", "+": "M-5 0H5M0-5V5",
  "*": "M0-6 1.4-1.9 5.7-1.9 2.2.7 3.5 4.9 0 2.3-3.5 4.9-2.2.7-5.7-1.9-1.4-1.9z",
  "P": "M-1.5-4.5h3v3h3v3h-3v3h-3v-3h-3v-3h3z", "p": "M0-5 4.8-1.5 2.9 4h-5.8L-4.8-1.5z",
  "X": "M0-2 2-4 4-2 2 0 4 2 2 4 0 2-2 4-4 2-2 0-4-2-2-4z", "": "",
  "h": "M0-4.8 4.2-2.4v4.8L0 4.8-4.2 2.4v-4.8z", "H": "M-4.8 0-2.4-4.2h4.8L4.8 0 2.4 4.2h-4.8z",
  "8": "M-1.8-4.4h3.6l2.6 2.6v3.6l-2.6 2.6h-3.6l-2.6-2.6v-3.6z", "1": "M0 0V5M0 0-4-2.5M0 0 4-2.5",
  "2": "M0 0V-5M0 0-4 2.5M0 0 4 2.5", "3": "M0 0H-5M0 0 2.5-4M0 0 2.5 4", "4": "M0 0H5M0 0-2.5-4M0 0-2.5 4",
};

function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function addLine(parent, style, d) {
  const width = 1.5 * style.width;
  const dashes = style.dashes.map((length) => length * width).join(" ") || "none";
  add(parent, "path", { d, fill: "none", stroke: style.colour, "stroke-width": width, "stroke-dasharray": dashes });
}

function addMarker(parent, style, x, y) {
  const fill = style.filled ? style.colour : "#fff";
  add(parent, "path", { d: MARKERS[style.marker], transform: `translate(${x} ${y})`, stroke: style.colour, fill });
}

// The whole numbers that `packed` in chart_data.py has written, with null for NaN.
function unpack(letters) {
  const numbers = [];
  let [code, weight] = [0, 1];
  for (const letter of letters) {
    const digit = DIGITS.indexOf(letter);
    code += (digit % 32) * weight;
    weight *= 32;
    if (digit >= 32) continue;
    numbers.push(code === 0 ? null : code % 2 ? (code - 1) / 2 : -code / 2);
    [code, weight] = [0, 1];
  }
  return numbers;
}

// A series' levels, with null where it has none: in dB, or for a linear metric in the chart's unit.
function decode(steps) {
  let total = 0;
  return unpack(steps).map((step) => (step === null ? null : (total += step) / 100));
}

// Ticks between two powers of ten, as [exponent, label].
function logTicks(low, high) {
  const ticks = [];
  const every = Math.ceil((high - low) / 10);
  for (let power = Math.floor(low); power <= high; power++) {
    const raised = String(power).replace("-", "⁻").replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]);
    if (high - low < 2.3) {
      const digits = high - low > 1 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 6, 8];
      for (const digit of digits) ticks.push([power + Math.log10(digit), String(Number(`${digit}e${power}`))]);
    } else if (power % every === 0) ticks.push([power, `10${raised}`]);
  }
  return ticks.filter(([at]) => at >= low && at <= high);
}

function linearTicks(low, high, smallest = 0) {
  const unit = Math.max(smallest, 10 ** Math.floor(Math.log10((high - low) / 6)));
  const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= 6);
  const [first, last] = [Math.ceil(low / step), Math.floor(high / step)];
  const values = Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step + 0);
  return values.map((value) => [value, value.toLocaleString("en", { maximumSignificantDigits: 9 })]);
}

class Chart {
  constructor(figure) {
    this.data = JSON.parse(document.getElementById(figure.dataset.chart).textContent);
    this.series = this.data.series.map((one) => ({
      ...one, levels: decode(one.steps), below: unpack(one.below), above: unpack(one.above), style: STYLES[one.method],
    }));
    this.logX = this.data.log_x || "logN" in figure.dataset;
    this.index = this.data.x.length - 1;
    const label = `${this.data.y_label} against ${this.data.x_label}: ${this.data.title}`;
    this.svg = add(figure, "svg", {
      class: "plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, tabindex: 0, role: "img", "aria-label": label,
    });
    this.addControls(add(figure, "div", { class: "controls" }));
    const legend = add(figure, "div", { class: "legend", role: "group", "aria-label": "Methods" });
    for (const one of this.series) this.addLegendEntry(legend, one);
    this.svg.onpointermove = this.svg.onpointerdown = (event) => this.pointAt(event);
    this.svg.onkeydown = (event) => this.moveBy(event);
    const curves = JSON.parse(figure.dataset.curves ?? "null");
    this.showOnly(this.series.filter((one) => (curves ? curves.includes(one.method) : !one.hidden)));
  }

  addControls(controls) {
    this.position = add(controls, "output");
    if (!this.data.ticks) {
      const label = add(controls, "label");
      const box = add(label, "input", { type: "checkbox", class: "log-n" });
      box.checked = this.logX;
      box.onchange = (event) => {
        this.logX = event.target.checked;
        this.draw();
      };
      label.append(" logarithmic n");
    }
    add(controls, "button", {}, "Show all").onclick = () => this.showOnly(this.series);
    add(controls, "button", {}, "Hide all").onclick = () => this.showOnly([]);
  }

  addLegendEntry(legend, one) {
    const entry = add(legend, "label");
    one.box = add(entry, "input", { type: "checkbox", tabindex: one === this.series[0] ? 0 : -1 });
    one.box.onchange = () => this.draw();
    one.box.onkeydown = (event) => this.keyInLegend(event, one);
    one.box.onfocus = () => { // the whole legend is one stop of the Tab key
      for (const other of this.series) other.box.tabIndex = other === one ? 0 : -1;
    };
    const sample = add(entry, "svg", { width: 30, height: 14 });
    addLine(sample, one.style, "M0 7H30");
    addMarker(sample, one.style, 15, 7);
    add(entry, "span", { class: "name" }, one.note ? `${one.label} [${one.note}]` : one.label);
    one.value = add(entry, "span", { class: "value" });
    entry.ondblclick = () => this.showOnly([one]);
  }

  keyInLegend(event, one) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const at = this.series.indexOf(one);
    const following = [...this.series.slice(at + 1), ...this.series.slice(0, at + 1)];
    const initial = (other) => other.label.normalize("NFKD").charAt(0).toLowerCase(); // ℓ is l
    const next = { ArrowDown: following[0], ArrowUp: this.series.at(at - 1) }[event.key]
      ?? following.find((other) => initial(other) === event.key.toLowerCase());
    if (next) next.box.focus();
    else if (event.key === "Enter") this.showOnly([one]);
    else return this.moveBy(event);
    event.preventDefault();
  }

  showOnly(shown) {
    for (const one of this.series) one.box.checked = shown.includes(one);
    this.draw();
  }

  // The y axis in levels: fitted to the curves shown, and capped unless that would hide them all.
  yRange(shown) {
    const [bottom, cap] = this.data.y_limits;
    const values = shown.flatMap((one) => one.levels.filter((value) => value !== null));
    if (this.series.every((one) => one.box.checked !== one.hidden) || !values.length) return [bottom, cap];
    const low = Math.min(...values);
    const high = Math.min(Math.max(...values) + 3.5, Math.max(cap, low + 20));
    return [low - Math.max(3.5, 0.04 * (high - low)), high];
  }

  draw() {
    const { x, ticks } = this.data;
    const shown = this.series.filter((one) => one.box.checked);
    const warp = this.logX ? Math.log10 : (value) => value;
    const [first, last] = [ticks || this.logX ? warp(x[0]) : 0, warp(x.at(-1))];
    const inset = ticks ? 20 : 0;
    const toX = (at) => LEFT + inset + (RIGHT - LEFT - 2 * inset) * (last > first ? (at - first) / (last - first) : 0.5);
    const [low, high] = this.yRange(shown);
    const toY = (level) => Math.min(2 * HEIGHT, Math.max(-9 * HEIGHT, BOTTOM - ((BOTTOM - TOP) * (level - low)) / (high - low)));
    this.pixels = x.map((value) => toX(warp(value)));

    this.svg.replaceChildren();
    const named = ticks?.map((text, i) => [warp(x[i]), text]);
    const xTicks = named ?? (this.logX ? logTicks(first, last) : linearTicks(0, last, 1));
    this.drawAxes(
      xTicks.map(([at, text]) => [toX(at), text]),
      this.yTicks(low, high).map(([level, text]) => [toY(level), text]),
    );
    const box = { x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP };
    const frame = add(this.svg, "svg", { ...box, viewBox: Object.values(box).join(" ") }); // clips the curves
    const byHeight = [...shown].sort((a, b) => a.levels.at(-1) - b.levels.at(-1));
    for (const one of shown) this.drawSeries(frame, one, toY, byHeight.indexOf(one));
    add(this.svg, "rect", { ...box, fill: "none", stroke: "#333" });
    this.cursor = add(this.svg, "path", { stroke: "#333", "stroke-dasharray": "2 2" });
    this.readOut();
  }

  yTicks(low, high) {
    const { decibels, in_db, unit } = this.data;
    if (decibels && !in_db) return logTicks(low / decibels, high / decibels).map(([at, text]) => [decibels * at, text]);
    return linearTicks(low * unit, high * unit).map(([at, text]) => [at / unit, text]);
  }

  drawAxes(xTicks, yTicks) {
    const write = (text, attributes) => add(this.svg, "text", { "text-anchor": "middle", ...attributes }, text);
    let taken = -Infinity;
    for (const [x, text] of xTicks) {
      add(this.svg, "path", { d: `M${x} ${TOP}V${BOTTOM}`, stroke: "#e4e4e4" });
      if (x - 3.6 * text.length < taken) continue;
      write(text, { x: Math.min(x, WIDTH - 3.6 * text.length), y: BOTTOM + 16 });
      taken = x + 3.6 * text.length;
    }
    for (const [y, text] of yTicks) {
      add(this.svg, "path", { d: `M${LEFT} ${y}H${RIGHT}`, stroke: "#e4e4e4" });
      write(text, { x: LEFT - 5, y: y + 4, "text-anchor": "end" });
    }
    write(this.data.x_label, { x: (LEFT + RIGHT) / 2, y: HEIGHT - 6 });
    write(this.data.y_label, { transform: `translate(12 ${(TOP + BOTTOM) / 2}) rotate(-90)` });
  }

  drawSeries(frame, one, toY, place) {
    const group = add(frame, "g", { class: "series" });
    const point = (i, offset = 0) => `${this.pixels[i].toFixed(1)} ${toY(one.levels[i] + offset).toFixed(1)}`;
    const known = [...one.levels.keys()].filter((i) => one.levels[i] !== null);
    const banded = known.filter((i) => one.above[i] !== null && one.below[i] !== null);
    const outline = banded.map((i) => point(i, one.above[i] / 10));
    outline.push(...banded.reverse().map((i) => point(i, -one.below[i] / 10)));
    add(group, "polygon", { points: outline.join(" "), fill: one.style.colour, opacity: 0.16 });
    addLine(group, one.style, known.map((i) => (i > 0 && one.levels[i - 1] !== null ? "L" : "M") + point(i)).join(""));
    const stagger = (0.5 + 0.382 * place) % 1;
    const spaced = [0, 1, 2, 3, 4, 5].map((k) => this.nearest(LEFT + ((RIGHT - LEFT) * (k + stagger)) / 6));
    for (const i of this.data.ticks ? known : spaced) {
      if (one.levels[i] !== null) addMarker(group, one.style, this.pixels[i], toY(one.levels[i]));
    }
  }

  nearest(pixel) {
    const distances = this.pixels.map((at) => Math.abs(at - pixel));
    return distances.indexOf(Math.min(...distances));
  }

  pointAt(event) {
    const bounds = this.svg.getBoundingClientRect();
    this.index = this.nearest(((event.clientX - bounds.left) * WIDTH) / bounds.width);
    this.readOut();
  }

  moveBy(event) {
    const stride = (sign) => this.nearest(this.pixels[this.index] + (sign * (RIGHT - LEFT)) / 10) - this.index || sign;
    const steps = { ArrowLeft: -1, ArrowRight: 1, PageUp: stride(-1), PageDown: stride(1), Home: -Infinity, End: Infinity };
    const step = steps[event.key];
    if (!step || event.altKey || event.ctrlKey || event.metaKey) return; // those are the browser's, as for going back
    event.preventDefault();
    this.index = Math.max(0, Math.min(this.pixels.length - 1, this.index + step));
    this.readOut();
  }

  readOut() {
    const { x, ticks, x_label, is_error, decibels, unit } = this.data;
    this.cursor.setAttribute("d", `M${this.pixels[this.index]} ${TOP}V${BOTTOM}`);
    this.position.textContent = ticks ? `${x_label} = ${ticks[this.index]}` : `n = ${x[this.index].toLocaleString("en")}`;
    for (const one of this.series) {
      const level = one.levels[this.index];
      const value = decibels ? 10 ** (level / decibels) : level * unit;
      const plain = value.toLocaleString("en", { maximumSignificantDigits: 3 });
      const text = () => (is_error && decibels ? `${value.toExponential(2)} (${level.toFixed(1)} dB)` : plain);
      one.value.textContent = level === null ? "–" : text();
    }
  }
}

const undrawn = new Set(document.querySelectorAll("figure.chart"));

function drawOnce(figure) {
  if (undrawn.delete(figure)) new Chart(figure);
}

// Opens the folds around the place that a link names, and that place too if it is a fold.
function reveal(hash) {
  const place = document.getElementById(hash.slice(1));
  if (!place) return;
  for (let fold = place.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  place.scrollIntoView();
}

const watcher = new IntersectionObserver((changes) => {
  for (const change of changes) if (change.isIntersecting) drawOnce(change.target);
}, { rootMargin: "0px 0px 200px" });
for (const figure of undrawn) {
  watcher.observe(figure);
  figure.addEventListener("focusin", () => drawOnce(figure));
}
addEventListener("beforeprint", () => undrawn.forEach(drawOnce));
for (const image of document.querySelectorAll("img[data-copy]")) image.src = document.getElementById(image.dataset.copy).src;

addEventListener("hashchange", () => reveal(location.hash));
addEventListener("click", (event) => { // a link to the present hash does not change it
  const link = event.target.closest("a[href^='#']");
  if (link?.hash === location.hash) reveal(link.hash);
});
reveal(location.hash);
