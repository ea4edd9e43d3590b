/** The figure of a replay: its groups or its number over time, and a cursor that lists the groups at any step. */

import { Chart, multiples, roundStep, timeAxis, valueAxis } from "./axes.js";
import { bandOutline, LESSER, levelPath, stackBands, walkGroups } from "./bands.js";
import { button, groupStyle, html, legendKey, svg } from "./dom.js";
import { count, isDate, moment, number } from "./words.js";

/** @import {Column, Slice} from "./bands.js" */
/** @import {Actions, Figure, ReplayData, Thing} from "./types.js" */
/** @typedef {{left: number, right: number, top: number, bottom: number}} Plot */

const MOST_COLUMNS = 440; // with more steps, each column shows the step in its middle
const NAME_ORDER = new Intl.Collator("en", { numeric: true });
const LULLS = 1 / 6; // the room of all steps without groups, against that of the others, where they are the most

/** @implements {Figure} */
export class ReplayFigure {
  /** @type {Thing | null} */
  followed = null;
  /** @type {number[]} The x at which each step begins, and one more at which the last ends. */
  edges = [];

  /**
   * @param {ReplayData} data
   * @param {Actions} actions
   */
  constructor(data, actions) {
    this.data = data;
    this.actions = actions;
    this.step = data.times.length - 1;
    this.hasGroups = data.moves.length > 0;
    /** @type {boolean[]} */
    const isLull = [];
    walkGroups(data.moves, [...data.times.keys()], (sizes) => isLull.push(!sizes.size));
    this.squeezed = this.hasGroups && 2 * isLull.filter(Boolean).length > isLull.length ? isLull : null;

    this.cursor = svg("rect", { class: "cursor" });
    this.chart = new Chart(data.title, (width, height) =>
      this.shapes({ left: 52, right: width - 30, top: 16, bottom: height - 28 }),
    );
    this.chart.element.addEventListener("click", (event) => {
      const x = event.clientX - this.chart.element.getBoundingClientRect().left;
      this.goTo(this.stepAt(x));
    });
    const input = () => this.goTo(this.slider.valueAsNumber);
    this.slider = html("input", { type: "range", min: 0, max: this.step, "aria-label": "Step", input });
    this.reading = html("output");
    const clock = !data.timed ? "steps" : isDate(data.times[0]) ? "times in UTC" : "event time";
    const keys = [
      legendKey(["group-1", this.hasGroups ? "a group, as thick as it is large" : data.measure], ["box"]),
      data.below !== null && !this.hasGroups && legendKey(["side", `below ${number(data.below)}`], ["box"]),
      this.squeezed && legendKey(["outside", "no groups; time is shortened here"], ["box"]),
      legendKey(["", this.hasGroups ? `${clock}; search for a name to follow it` : clock], []),
    ];
    const scrubber = html("div", { class: "scrubber" }, this.slider, this.reading);
    this.element = html("figure", {}, this.chart.element, scrubber, html("figcaption", {}, keys));
  }

  /** @param {number} step */
  when(step) {
    return this.data.timed ? moment(this.data.times[step]) : `step ${number(this.data.times[step])}`;
  }

  /** @param {number} x */
  stepAt(x) {
    return Math.max(
      0,
      this.edges.slice(0, -1).findLastIndex((edge) => edge <= x),
    );
  }

  /** @param {number} step */
  goTo(step) {
    const { measure, moves, values } = this.data;
    this.step = this.slider.valueAsNumber = step;
    const value = values[step];
    this.reading.value = `${this.when(step)} · ${value === null ? `no ${measure}` : `${measure}: ${number(value)}`}`;
    this.placeCursor();
    if (!this.hasGroups) return;
    /** @type {Map<number, string[]>} */
    const members = new Map();
    for (const [vertex, group] of walkGroups(moves, [step], () => {})) {
      if (group && !members.get(group)?.push(vertex)) members.set(group, [vertex]);
    }
    const groups = [...members].sort((one, other) => other[1].length - one[1].length);
    this.actions.list({
      title: `Groups at ${this.when(step)}`,
      columns: ["Group", "Vertices", "Members"],
      styles: [],
      rows: groups.map(([group, names]) => [String(group), names.length, names.sort(NAME_ORDER.compare)]),
      groups: groups.map(([group]) => group),
    });
  }

  placeCursor() {
    if (!this.edges.length) return;
    this.cursor.setAttribute("x", String(this.edges[this.step]));
    this.cursor.setAttribute("width", String(Math.max(1, this.edges[this.step + 1] - this.edges[this.step])));
  }

  /** @type {Figure["show"]} */
  show(focus) {
    this.followed = focus.thing;
    if (focus.step !== null || !this.reading.value) this.goTo(focus.step ?? this.step);
    this.chart.draw();
  }

  /**
   * Return the spans of steps, both ends included, in which a vertex was in each group.
   * @param {Thing | null} vertex
   */
  stays(vertex) {
    const own = this.data.moves.filter((move) => typeof vertex === "string" && move[2].includes(vertex));
    const spans = own.map(([first, group], at) => ({
      group,
      first,
      last: (own[at + 1]?.[0] ?? this.data.times.length) - 1,
    }));
    return spans.filter((span) => span.group);
  }

  /**
   * Return, for the card of a vertex, which group held it at each time.
   * @param {Thing} vertex
   */
  course(vertex) {
    const lines = this.stays(vertex).map(({ group, first, last }) => {
      const day = /^\S+-\d\d /.exec(this.when(first))?.[0] ?? "";
      const span = this.when(first) + (first === last ? "" : ` to ${this.when(last).replace(day, "")}`);
      const text = html(
        "span",
        {},
        html("i", { class: `dot is-${groupStyle(group)}` }),
        html("b", {}, `group ${group}`),
        ` ${span}`,
      );
      return html(
        "li",
        {},
        button(text, () => this.goTo(first), "chip"),
      );
    });
    return (
      this.hasGroups && typeof vertex === "string" && (lines.length ? html("ul", {}, lines) : "in no group at any time")
    );
  }

  /** @param {Plot} plot */
  shapes(plot) {
    const { times, timed } = this.data;
    const lengths = times.slice(1).map((time, step) => time - times[step]);
    lengths.push(Float64Array.from(lengths).sort()[lengths.length >> 1] || 1);
    const sum = (/** @type {boolean} */ lulls) =>
      lengths.reduce((all, length, step) => all + (!!this.squeezed?.[step] === lulls ? length : 0), 0);
    const [busy, idle] = [sum(false), sum(true)];
    const squeeze = Math.min(1, (LULLS * busy) / idle) || 1;
    const unit = (plot.right - plot.left) / (busy + squeeze * idle);
    this.edges = [plot.left];
    for (const [step, length] of lengths.entries())
      this.edges.push(this.edges[step] + unit * length * (this.squeezed?.[step] ? squeeze : 1));

    const x = (/** @type {number} */ time) => {
      const step = Math.max(
        0,
        times.findLastIndex((start) => start <= time),
      );
      return (
        this.edges[step] + ((this.edges[step + 1] - this.edges[step]) * (time - times[step])) / (lengths[step] || 1)
      );
    };
    const axis = timeAxis(
      { first: times[0], last: times[times.length - 1], isWhole: !timed },
      x,
      plot.top,
      plot.bottom + 4,
    );
    this.cursor.setAttribute("y", String(plot.top - 8));
    this.cursor.setAttribute("height", String(plot.bottom - plot.top + 12));
    this.placeCursor();
    const lulls = svg("path", { d: this.boxes((step) => !!this.squeezed?.[step], plot), class: "shade is-outside" });
    return [lulls, ...axis, ...(this.hasGroups ? this.groupShapes(plot) : this.valueShapes(plot)), this.cursor];
  }

  /**
   * Return a path with a box of the plot's height over each run of steps that pass a test.
   * @param {(step: number) => boolean} test
   * @param {Plot} plot
   */
  boxes(test, { top, bottom }) {
    let [path, start] = ["", 0];
    for (const step of this.data.times.keys()) {
      if (!test(step)) start = step + 1;
      else if (step + 1 === this.data.times.length || !test(step + 1)) {
        path += `M${this.edges[start]} ${top}H${Math.max(this.edges[step + 1], this.edges[start] + 1.5)}V${bottom}H${this.edges[start]}Z`;
      }
    }
    return path;
  }

  /** @param {Plot} plot */
  valueShapes(plot) {
    const { values, below } = this.data;
    const most = values.reduce((high, value) => Math.max(high ?? 0, value ?? 0), below) || 1;
    const step = Math.max(roundStep(most / 5), values.every((value) => Number.isInteger(value ?? 0)) ? 1 : 0);
    const ceiling = (Math.floor(most / step) + 1) * step;
    const y = (/** @type {number} */ value) => plot.bottom - ((plot.bottom - plot.top) * value) / ceiling;
    let [line, area] = ["", ""];
    for (const [at, value] of values.entries()) {
      if (value === null) continue;
      line += `${at && values[at - 1] !== null ? "L" : "M"}${this.edges[at]} ${y(value)}H${this.edges[at + 1]}`;
      area += `M${this.edges[at]} ${plot.bottom}V${y(value)}H${this.edges[at + 1]}V${plot.bottom}Z`;
    }
    return [
      ...valueAxis(multiples(step, 0, ceiling), y, plot.left, plot.right),
      svg("path", { d: area, class: "shade is-group-1" }),
      svg("path", { d: this.boxes((at) => (values[at] ?? Infinity) < (below ?? 0), plot), class: "shade is-side" }),
      below !== null && svg("line", { x1: plot.left, x2: plot.right, y1: y(below), y2: y(below), class: "threshold" }),
      svg("path", { d: line, class: "trace is-group-1" }),
    ];
  }

  /** @param {Plot} plot */
  groupShapes(plot) {
    const { data, edges } = this;
    const width = (plot.right - plot.left) / MOST_COLUMNS;
    /** @type {Column[]} */
    const columns =
      data.times.filter((_, step) => !this.squeezed?.[step]).length <= MOST_COLUMNS
        ? data.times.map((_, step) => ({ step, left: edges[step], right: edges[step + 1] }))
        : multiples(1, 0, MOST_COLUMNS - 1).map((at) => {
            const left = plot.left + at * width;
            return { step: this.stepAt(left + width / 2), left, right: left + width };
          });
    const { bands, unit } = stackBands(data, columns, plot.top, plot.bottom);
    const stays = this.stays(this.followed);
    const drawn = [...bands].filter(([, slices]) => slices.size);
    const outlines = drawn.map(([group]) => {
      const isDim = stays.length > 0 && !stays.some((stay) => stay.group === group);
      const classes = `filled band is-${group === LESSER ? "wire" : groupStyle(group)}${isDim ? " dim" : ""}`;
      const tip = svg("title", {}, group === LESSER ? "Lesser groups, together" : `Group ${group}`);
      return svg("path", { d: bandOutline(data, bands, group), class: classes }, tip);
    });

    /** @type {number[][][]} The followed vertex runs along the middle of its group's band. */
    const runs = [[]];
    for (const [at, { step }] of columns.entries()) {
      const stay = stays.find(({ first, last }) => first <= step && step <= last);
      const slice = stay && (bands.get(stay.group)?.get(at) ?? bands.get(LESSER)?.get(at));
      if (slice) runs[runs.length - 1].push([slice.left, slice.right, (slice.top + slice.bottom) / 2]);
      else runs.push([]);
    }
    const track = runs.map((run) => (run.length ? `M${levelPath(run)}` : "")).join("");

    const vertices = Math.max(1, roundStep((plot.bottom - plot.top) / unit / 4));
    const [rulerX, rulerTop] = [plot.left - 14, plot.bottom - vertices * unit];
    const turned = `translate(${rulerX - 8} ${(rulerTop + plot.bottom) / 2}) rotate(-90)`;
    return [
      ...outlines,
      ...drawn.map(([group, slices]) => group !== LESSER && !stays.length && bandLabel(group, [...slices.values()])),
      ...["track-rim", "track"].map((style) => svg("path", { d: track, class: style })),
      svg("path", { d: `M${rulerX + 5} ${plot.bottom}h-5V${rulerTop}h5`, class: "ruler" }),
      svg("text", { transform: turned, class: "middle" }, count(vertices, "vertex")),
    ];
  }
}

/**
 * Name a band where it is thickest, if a label fits there.
 * @param {number} group
 * @param {Slice[]} slices
 */
function bandLabel(group, slices) {
  const thickest = slices.reduce((best, slice) => (slice.bottom - slice.top > best.bottom - best.top ? slice : best));
  const y = (thickest.top + thickest.bottom) / 2;
  let { left, right } = thickest;
  const holds = (/** @type {Slice | undefined} */ slice) => slice && slice.top + 7 <= y && y <= slice.bottom - 7;
  const at = slices.indexOf(thickest);
  for (let before = at - 1; holds(slices[before]) && left - slices[before].right < 40; before--)
    left = slices[before].left;
  for (let after = at + 1; holds(slices[after]) && slices[after].left - right < 40; after++)
    right = slices[after].right;
  const text = [`group ${group}`, String(group)].find((words) => 8 * words.length + 4 < right - left);
  return holds(thickest) && text
    ? svg("text", { x: (left + right) / 2, y: y + 4, class: "middle on-colour" }, text)
    : null;
}
