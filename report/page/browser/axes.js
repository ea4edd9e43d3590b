/** What the charts share: a frame that redraws at any size, round numbers, and an axis of time. */

import { html, setChildren, svg } from "./dom.js";
import { onAppearance } from "./theme.js";
import { isDate, number } from "./words.js";

/** @import {Child} from "./dom.js" */

const [HOUR, DAY, MONTH] = [3600, 86400, 2629746];
const CLOCK_STEPS = [
  1,
  5,
  15,
  60,
  300,
  900,
  1800,
  HOUR,
  2 * HOUR,
  3 * HOUR,
  6 * HOUR,
  12 * HOUR,
  DAY,
  2 * DAY,
  7 * DAY,
];
const PRINTED_WIDTH = 900;

/** An SVG picture that is drawn again whenever its box changes, so that its text keeps its size. */
export class Chart {
  /**
   * @param {string} description For those who cannot see it.
   * @param {(width: number, height: number) => Child[]} shapes
   */
  constructor(description, shapes) {
    this.shapes = shapes;
    this.picture = svg("svg", { role: "img", "aria-label": description });
    this.element = html("div", { class: "chart" }, this.picture);
    new ResizeObserver(() => this.draw()).observe(this.element);
    onAppearance((isPrinting) => this.draw(isPrinting ? PRINTED_WIDTH : undefined));
  }

  draw(width = this.element.clientWidth) {
    const height = this.element.clientHeight;
    if (!width || !height) return;
    this.picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
    setChildren(this.picture, this.shapes(width, height));
  }
}

/**
 * Return the least of 1, 2 and 5 times a power of ten that is at least `rough`.
 * @param {number} rough
 */
export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
}

/**
 * Return the multiples of `step` from `first` to `last`.
 * @param {number} step
 * @param {number} first
 * @param {number} last
 */
export function multiples(step, first, last) {
  const start = Math.ceil(first / step);
  return Array.from({ length: Math.max(0, Math.floor(last / step) - start + 1) }, (_, at) => (start + at) * step);
}

/**
 * Return a line across the chart for each of some values, with the value at its left.
 * @param {number[]} values
 * @param {(value: number) => number} y
 * @param {number} left
 * @param {number} right
 */
export function valueAxis(values, y, left, right) {
  return values.flatMap((value) => [
    svg("line", { x1: left, x2: right, y1: y(value), y2: y(value), class: "grid" }),
    svg("text", { x: left - 8, y: y(value) + 4, class: "end" }, number(value)),
  ]);
}

/**
 * Return a line at each round time, with the labels that there is room for.
 * @param {{first: number, last: number, isWhole?: boolean}} span With `isWhole`, the axis counts steps.
 * @param {(time: number) => number} x
 * @param {number} top
 * @param {number} bottom
 */
export function timeAxis({ first, last, isWhole = false }, x, top, bottom) {
  if (last <= first) return [];
  let labelled = -Infinity;
  const rough = (last - first) / Math.max(2, (x(last) - x(first)) / 95);
  return ticks(first, last, isWhole ? Math.max(1, rough) : rough).flatMap(([time, text]) => {
    const line = svg("line", { x1: x(time), x2: x(time), y1: top, y2: bottom, class: "grid" });
    if (x(time) - labelled < 7.5 * text.length) return [line];
    labelled = x(time);
    return [line, svg("text", { x: x(time), y: bottom + 18, class: "middle" }, text)];
  });
}

/**
 * @param {number} first
 * @param {number} last
 * @param {number} rough
 * @returns {[time: number, text: string][]}
 */
function ticks(first, last, rough) {
  if (!isDate(first) || !isDate(last) || rough < 1)
    return multiples(roundStep(rough), first, last).map((time) => [time, number(time)]);
  const written = (/** @type {number} */ time) => new Date(time * 1000).toISOString().replace("T", " ");
  const step = CLOCK_STEPS.find((length) => length >= rough);
  if (step) {
    const [from, to] = step >= DAY ? [0, 10] : step >= 60 ? [5, 16] : [11, 19];
    return multiples(step, first, last).map((time) => [time, written(time).slice(from, to)]);
  }
  const months = [1, 2, 3, 6, 12].find((length) => length * MONTH >= rough) ?? 12 * roundStep(rough / MONTH / 12);
  const starts = multiples(months, first / MONTH - 1, last / MONTH + 1).map((month) => Date.UTC(1970, month) / 1000);
  return starts
    .filter((time) => first <= time && time <= last)
    .map((time) => [time, written(time).slice(0, months < 12 ? 7 : 4)]);
}
