// Puts a plot that can be zoomed, hovered and dragged in the place of its image. Without it, the image stays.
"use strict";

const COLOURS = ["#0b4f8a", "#d98600", "#00805f", "#56a9dd", "#8a3470", "#6b6b6b"];
const MARGIN = { left: 68, right: 14, top: 20, bottom: 42 };
const DAY = 86400;

function element(parent, name, attributes = {}, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return parent.appendChild(made);
}

function extent(values, padding) {
  const known = values.filter((value) => value !== null);
  const low = known.reduce((a, b) => Math.min(a, b), Infinity), high = known.reduce((a, b) => Math.max(a, b), -Infinity);
  const room = (high - low) * padding || Math.abs(low) * 1e-3 || 1;
  return known.length ? [low - room, high + room] : [0, 1];
}

function ticks([low, high], count, steps) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = [...steps, ...[1, 2, 5, 10].map((times) => times * power)].find((each) => each >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

const short = (value) => String(Number(value.toPrecision(7)));
const parse = (input) => (input.value.trim() ? Number(input.value.replace(",", ".")) : NaN);

class Plot {
  constructor(figure, plot, zone) {
    Object.assign(this, { figure, plot, zone, series: plot.series, asked: 0 });
    this.whole = this.view = extent(plot.series.flatMap((series) => series.x), 0.02);
    this.rows = figure.dataset.windows ? [...document.querySelectorAll(`${figure.dataset.windows} tbody tr`)] : [];
    this.svg = element(figure, "svg", { class: "plot", role: "group", "aria-label": `Plot: ${plot.title}` });
    figure.querySelector("img").remove();
    this.addControls();
    this.svg.addEventListener("pointerdown", (event) => this.press(event));
    this.svg.addEventListener("pointermove", (event) => this.hover(event));
    for (const row of this.rows) row.addEventListener("input", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(figure);
  }

  addControls() {
    const bar = this.figure.appendChild(document.createElement("div"));
    bar.className = "actions plot-bar";
    const moves = { "Zoom in": [0.25, -0.25], "Zoom out": [-0.5, 0.5], Earlier: [-0.4, -0.4], Later: [0.4, 0.4], All: [-1e12, 1e12] };
    for (const [name, [from, to]] of Object.entries(moves)) {
      const button = Object.assign(bar.appendChild(document.createElement("button")), { type: "button", textContent: name });
      button.addEventListener("click", () => {
        const [low, high] = this.view;
        this.show(low + from * (high - low), high + to * (high - low));
      });
    }
    this.readout = Object.assign(bar.appendChild(document.createElement("output")), { className: "quiet" });
  }

  async show(low, high) {
    const view = [Math.max(low, this.whole[0]), Math.min(high, this.whole[1])];
    if (!(view[1] - view[0] > 1e-7 * (this.whole[1] - this.whole[0]))) return;
    this.view = view;
    this.draw();
    if (!this.figure.dataset.detail) return;
    const asked = ++this.asked, answer = await fetch(`${this.figure.dataset.detail}&from=${view[0]}&to=${view[1]}`);
    if (!answer.ok || answer.redirected) return;
    const [plot] = await answer.json();
    if (asked !== this.asked) return;
    this.series = plot.series;
    this.draw();
  }

  label(x, whole) {
    if (!this.plot.dates) return short(x);
    const [day, time] = new Date(1000 * x).toLocaleString("sv-SE", { timeZone: this.zone }).slice(0, 16).split(" ");
    return whole ? `${day} ${time}` : this.view[1] - this.view[0] < 3 * DAY ? `${day.slice(5)} ${time}` : day;
  }

  draw() {
    const { svg, view, plot } = this, width = svg.clientWidth, height = this.rows.length ? 340 : 260;
    if (!width) return;
    const inside = (series) => series.y.filter((_, at) => series.x[at] >= view[0] && series.x[at] <= view[1]);
    const range = extent([...this.series.flatMap(inside), ...plot.rules.map((rule) => rule.y)], 0.08);
    const right = width - MARGIN.right - (plot.rules.length ? 64 : 0), bottom = height - MARGIN.bottom;
    const px = (this.px = (x) => MARGIN.left + ((x - view[0]) / (view[1] - view[0])) * (right - MARGIN.left));
    const py = (this.py = (y) => bottom - ((y - range[0]) / (range[1] - range[0])) * (bottom - MARGIN.top));
    this.xAt = (event) => view[0] + ((event.clientX - svg.getBoundingClientRect().left - MARGIN.left) / (right - MARGIN.left)) * (view[1] - view[0]);
    svg.setAttribute("height", height);
    svg.replaceChildren();
    for (const y of ticks(range, 6, [])) {
      element(svg, "line", { class: "grid", x1: MARGIN.left, x2: right, y1: py(y), y2: py(y) });
      element(svg, "text", { x: MARGIN.left - 6, y: py(y) + 4, "text-anchor": "end" }, short(y));
    }
    const steps = plot.dates ? [600, 3600, 21600, DAY, 2 * DAY, 7 * DAY, 14 * DAY, 28 * DAY, 91 * DAY, 364 * DAY] : [];
    for (const x of ticks(view, Math.max(2, width / 130), steps).filter((x) => px(x) < right - 22)) {
      element(svg, "text", { x: px(x), y: bottom + 16, "text-anchor": "middle" }, this.label(x));
    }
    element(svg, "text", { transform: `translate(12 ${bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, plot.y_label);
    // A nested drawing clips what lies outside the view.
    const box = `${MARGIN.left} 0 ${right - MARGIN.left} ${bottom}`;
    const area = element(svg, "svg", { x: MARGIN.left, width: right - MARGIN.left, height: bottom, viewBox: box });
    this.drawWindows(area, bottom);
    for (const rule of plot.rules) {
      element(area, "line", { class: rule.style, x1: MARGIN.left, x2: right, y1: py(rule.y), y2: py(rule.y) });
      element(svg, "text", { x: right + 4, y: py(rule.y) + 4 }, rule.label);
    }
    const legend = element(svg, "text", { x: (MARGIN.left + right) / 2, y: height - 6, "text-anchor": "middle" });
    this.series.forEach((series, index) => {
      const colour = series.style === "flagged" ? "#a8221b" : COLOURS[index % COLOURS.length];
      this.drawSeries(area, series, colour);
      if (this.series.length > 1) element(legend, "tspan", { fill: colour, dx: 12 }, `${series.style === "flagged" ? "○" : "●"} ${series.label}`);
    });
    if (this.series.length === 1) legend.textContent = plot.x_label;
    this.marker = element(area, "circle", { class: "marker", r: 0 });
  }

  drawSeries(area, series, colour) {
    const { px, py } = this, { x, y, style, names } = series;
    if (style.includes("line") || style === "dashed") {
      const path = y.map((value, at) => (value === null ? "" : `${at && y[at - 1] !== null ? "L" : "M"}${px(x[at]).toFixed(1)} ${py(value).toFixed(1)}`));
      element(area, "path", { class: style === "dashed" ? "dashed" : "line", stroke: colour, d: path.join("") });
    }
    if (!style.includes("points") && style !== "flagged") return;
    y.forEach((value, at) => {
      if (value === null || x[at] < this.view[0] || x[at] > this.view[1]) return;
      const link = names[at] && element(area, "a", { href: `${this.figure.dataset.find}?q=${encodeURIComponent(names[at])}`, tabindex: -1, "aria-label": names[at] });
      const look = style === "flagged" ? { class: "flagged", r: 6 } : { class: "point", r: 2.8, fill: colour };
      element(link || area, "circle", { cx: px(x[at]), cy: py(value), ...look });
    });
  }

  drawWindows(area, bottom) {
    this.rows.forEach((row, index) => {
      const [start, end] = [...row.querySelectorAll("input")].slice(0, 2).map(parse);
      if (!(end >= start)) return;
      const used = row.querySelector("select").value || row.querySelector("[name=value]").value;
      const left = this.px(start), right = this.px(end), tall = { y: MARGIN.top, height: bottom - MARGIN.top, "data-row": index };
      element(area, "rect", { class: used ? "window used" : "window", x: left, width: right - left, "data-ends": "01", ...tall });
      [left, right].forEach((x, which) => element(area, "rect", { class: "edge", x: x - 2, width: 4, "data-ends": which, ...tall }));
      element(area, "text", { x: (left + right) / 2, y: 14, "text-anchor": "middle" }, `${index + 1}${used ? ` ${used.replace("level:", "")}` : ""}`);
    });
  }

  hover(event) {
    const box = this.svg.getBoundingClientRect(), left = event.clientX - box.left, top = event.clientY - box.top;
    let best = { distance: Infinity };
    for (const series of this.series.filter((each) => each.style !== "dashed" && each.style !== "flagged")) {
      series.y.forEach((y, at) => {
        const distance = y === null ? Infinity : Math.hypot(this.px(series.x[at]) - left, series.style === "line" ? 0 : this.py(y) - top);
        if (distance < best.distance) best = { distance, series, at, y };
      });
    }
    if (!best.series) return;
    const x = best.series.x[best.at];
    for (const [key, value] of Object.entries({ cx: this.px(x), cy: this.py(best.y), r: 5 })) this.marker.setAttribute(key, value);
    const where = this.label(x, true) + (this.plot.dates ? "" : " s");
    this.readout.textContent = [best.series.names[best.at], where, `${best.series.label}: ${short(best.y)}`].filter(Boolean).join(" · ");
  }

  // Dragging a window or its edge moves it. Dragging anywhere else zooms in on that stretch.
  press(event) {
    if (event.button || event.target.closest("a")) return;
    const { row, ends } = event.target.dataset, from = this.xAt(event), done = new AbortController();
    const inputs = row ? [...ends].map((which) => this.rows[row].querySelectorAll("input")[which]) : [];
    const before = inputs.map(parse), digits = Math.max(0, Math.ceil(-Math.log10((this.view[1] - this.view[0]) / 500)));
    const band = row ? null : element(this.svg, "rect", { class: "window", y: MARGIN.top, height: this.svg.clientHeight - MARGIN.top - MARGIN.bottom });
    const listen = (name, handle) => this.svg.addEventListener(name, handle, { signal: done.signal });
    this.svg.setPointerCapture(event.pointerId);
    listen("pointermove", (moved) => {
      const to = this.xAt(moved);
      inputs.forEach((input, at) => { input.value = (before[at] + to - from).toFixed(digits); });
      if (row) return this.draw();
      band.setAttribute("x", this.px(Math.min(from, to)));
      band.setAttribute("width", Math.abs(this.px(to) - this.px(from)));
    });
    listen("pointercancel", () => { done.abort(); this.draw(); });
    listen("pointerup", (lifted) => {
      done.abort();
      const to = this.xAt(lifted);
      if (row) {
        const [start, end] = this.rows[row].querySelectorAll("input");
        if (parse(start) > parse(end)) [start.value, end.value] = [end.value, start.value];
      }
      if (!row && Math.abs(lifted.clientX - event.clientX) > 8) this.show(Math.min(from, to), Math.max(from, to));
      else this.draw();
    });
  }
}

for (const figure of document.querySelectorAll("figure[data-plot]")) {
  fetch(figure.dataset.plot).then(async (answer) => answer.ok && !answer.redirected && new Plot(figure, ...(await answer.json())));
}
