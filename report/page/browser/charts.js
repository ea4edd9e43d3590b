/** The figures that are charts of one answer: a histogram, a skyline of nested groups, and spells of downtime. */

import { Chart, multiples, roundStep, timeAxis, valueAxis } from "./axes.js";
import { clamp, groupStyle, html, legendKey, svg } from "./dom.js";
import { count, moment, number, shortened } from "./words.js";

/** @import {Network} from "./network.js" */
/** @import {Actions, BarsData, Figure, Focus, Key, NestingData, SpellsData} from "./types.js" */

const MOST_BLOCKS = 4000;
const SPELL_ROW = 22; // pixels

/** @param {Key[]} keys */
function boxLegend(keys) {
  return html(
    "figcaption",
    {},
    keys.map((key) => legendKey([key[0] || "plain", key[1]], ["box"])),
  );
}

/**
 * @param {BarsData} data
 * @returns {Figure}
 */
export function barsFigure({ title, bars, keys }) {
  const most = Math.max(1, ...bars.map((bar) => bar[1]));
  const chart = new Chart(title, (width, height) => {
    const [step, base] = [Math.min(96, width / bars.length), height - 20];
    return bars.flatMap(([label, value, style], at) => {
      const x = width / 2 + (at - (bars.length - 1) / 2) * step;
      const tall = Math.max(value ? 2 : 0, ((base - 20) * value) / most);
      const hasRoom = 6.5 * Math.max(...bars.map((bar) => bar[0].length)) < step || at % 2 === 0;
      const box = { x: x - 0.4 * step, y: base - tall, width: 0.8 * step, height: tall, rx: 2 };
      return [
        svg("rect", { ...box, class: `filled is-${style || "plain"}` }, svg("title", {}, `${label}: ${number(value)}`)),
        svg("text", { x, y: base - tall - 5, class: "middle strong" }, number(value)),
        hasRoom && svg("text", { x, y: base + 15, class: "middle" }, label),
      ];
    });
  });
  return {
    element: html("figure", { class: "bars" }, html("h3", {}, title), chart.element, boxLegend(keys)),
    show() {},
  };
}

/**
 * A group's largest child keeps its colour, so each colour is one branch of the tree.
 * @param {NestingData} data
 * @param {Actions} actions
 * @returns {Figure}
 */
export function nestingFigure({ title, levels, parents, sizes }, actions) {
  /** @type {Map<number | null, number[]>} */
  const children = new Map();
  for (const group of [...sizes.keys()].sort((one, other) => sizes[other] - sizes[one])) {
    if (!children.get(parents[group])?.push(group)) children.set(parents[group], [group]);
  }
  const least = levels.reduce((low, level) => Math.min(low, level), Infinity);
  const most = levels.reduce((high, level) => Math.max(high, level), 0);
  const floor = most > 1000 * least ? Math.ceil(Math.log10(least)) - 1 : null; // the scale is then logarithmic
  const share = (/** @type {number} */ level) =>
    floor === null ? level / most : (Math.log10(level) - floor) / (Math.log10(most) - floor);
  const step = Math.max(roundStep(most / 6), levels.every(Number.isInteger) ? 1 : 0);
  const marked =
    floor === null ? multiples(step, 0, most) : multiples(1, floor, Math.log10(most)).map((power) => 10 ** power);
  const remark = html("span", { class: "key" });
  /** @type {number | null} */
  let chosen = null;

  const chart = new Chart(title, (width, height) => {
    const [left, right, bottom] = [52, width - 16, height - 12];
    const y = (/** @type {number} */ level) => bottom - (bottom - 28) * share(level);
    const blocks = [
      { group: /** @type {number | null} */ (null), x: left, wide: right - left, top: bottom, base: bottom, colour: 1 },
    ];
    let colours = 1;
    for (const below of blocks) {
      const inside = children.get(below.group) ?? [];
      const total = inside.reduce((sum, group) => sum + sizes[group], 0);
      const unit = below.wide / Math.max(total, below.group === null ? 0 : sizes[below.group]); // blocks may overlap
      const drawn = inside
        .filter((group) => unit * sizes[group] >= 1)
        .slice(0, Math.max(0, MOST_BLOCKS - blocks.length));
      const gap = (below.wide - drawn.reduce((sum, group) => sum + unit * sizes[group], 0)) / (drawn.length + 1);
      let x = below.x + gap;
      for (const group of drawn) {
        const colour = group === inside[0] ? below.colour : ++colours;
        blocks.push({ group, x, wide: unit * sizes[group], top: y(levels[group]), base: below.top, colour });
        x += unit * sizes[group] + gap;
      }
    }
    const hidden = sizes.length - (blocks.length - 1);
    remark.textContent = hidden ? `${count(hidden, "group")} too small to draw` : "";

    const about = (/** @type {number} */ group) => `k = ${number(levels[group])}, ${count(sizes[group], "vertex")}`;
    const taken = blocks.map(({ x, wide, top, base }) => [x, x + wide, top, base]);
    const labels = blocks
      .filter(({ group }) => !children.has(group))
      .sort((one, other) => one.top - other.top)
      .slice(0, 30);
    return [
      ...valueAxis(marked, y, left, right),
      svg("text", { x: left - 8, y: 12, class: "end strong" }, "k"),
      ...blocks.map(({ group, x, wide, top, base, colour }) => {
        if (group === null) return null;
        const classes = `filled block is-${groupStyle(colour)}${base - top > 5 ? " roofed" : ""}${group === chosen ? " chosen" : ""}`;
        const box = { x, y: top, width: wide, height: base - top + 0.4 };
        return svg(
          "rect",
          { ...box, class: classes, click: () => actions.chooseRow(group) },
          svg("title", {}, about(group)),
        );
      }),
      ...labels.map(({ group, x, wide, top }) => {
        const text = about(group ?? 0);
        const half = 3.4 * text.length;
        const middle = clamp(x + wide / 2, left + half, width - half);
        const box = [middle - half, middle + half, top - 18, top - 2];
        if (taken.some((other) => box[0] < other[1] && other[0] < box[1] && box[2] < other[3] && other[2] < box[3]))
          return null;
        taken.push(box);
        return svg("text", { x: middle, y: top - 6, class: "middle strong" }, text);
      }),
    ];
  });
  const rule = "Each group stands on the one that holds it. Its width is its size, and its top is its largest k.";
  const show = (/** @type {Focus} */ focus) => {
    chosen = focus.row;
    chart.draw();
  };
  return { element: html("figure", {}, chart.element, html("figcaption", {}, rule, remark)), show };
}

/**
 * @param {SpellsData} data
 * @param {Network} network
 * @param {Actions} actions
 * @returns {Figure}
 */
export function spellsFigure({ title, since, until, vertices, keys }, network, actions) {
  /** @type {Focus["thing"]} */
  let selected = null;
  const chart = new Chart(title, (width) => {
    const [left, right] = [Math.min(130, 0.3 * width), width - 36];
    const x = (/** @type {number} */ time) => left + ((right - left) * (time - since)) / (until - since || 1);
    const rows = vertices.map(([name, spells], row) => {
      const top = 26 + row * SPELL_ROW;
      const bars = spells.map(([start, end, style]) => {
        const box = { x: x(start), y: top + 4, width: Math.max(1.5, x(end) - x(start)), height: SPELL_ROW - 8 };
        return svg(
          "rect",
          { ...box, class: `filled is-${style}` },
          svg("title", {}, `${moment(start)} to ${moment(end)}`),
        );
      });
      return svg(
        "g",
        { class: name === selected ? "spells chosen" : "spells", click: () => actions.pick(name) },
        svg("rect", { x: 0, y: top, width, height: SPELL_ROW }),
        svg("text", { x: left - 8, y: top + 15, class: "end" }, shortened(network.called(name), left / 7.5)),
        bars,
      );
    });
    const axis = timeAxis({ first: since, last: until }, x, 26 + vertices.length * SPELL_ROW, 22);
    for (const shape of axis) if (shape instanceof SVGTextElement) shape.setAttribute("y", "15");
    return [...axis, ...rows];
  });
  chart.element.style.height = `${30 + vertices.length * SPELL_ROW}px`;
  const scroller = html("div", { class: "scroller" }, chart.element);
  /** @type {Figure["show"]} */
  const show = (focus, reveal) => {
    selected = focus.thing;
    chart.draw();
    const row = vertices.findIndex(([name]) => name === selected);
    if (reveal && row >= 0) scroller.scrollTop = row * SPELL_ROW - scroller.clientHeight / 2;
  };
  return { element: html("figure", {}, scroller, boxLegend(keys)), show };
}
