/** The time line of a served graph, on which the reader goes back to any moment that is still kept. */

import { button, html, setChildren } from "./dom.js";
import { moment } from "./words.js";

/** @import {NoticeData, StatusData} from "./types.js" */

const SLIDER_STEPS = 1000;
const FINEST = 10; // seconds. The line is logarithmic in the age, so that both the last minutes and a month have room
/** @type {[age: number, text: string][]} */
const AGES = [
  [60, "1 min"],
  [600, "10 min"],
  [3600, "1 h"],
  [21600, "6 h"],
  [86400, "1 day"],
  [604800, "1 week"],
  [2592000, "30 days"],
];

export class Timeline {
  /** @type {StatusData | null} */
  status = null;

  /** @param {(at: number | null) => void} goTo Null is the present. */
  constructor(goTo) {
    this.goTo = goTo;
    const slid = () =>
      this.slider.valueAsNumber === SLIDER_STEPS ? null : this.timeAt(this.slider.valueAsNumber / SLIDER_STEPS);
    this.slider = html("input", {
      type: "range",
      max: SLIDER_STEPS,
      value: SLIDER_STEPS,
      "aria-label": "Go back in time",
      input: () => this.writeClock(slid()),
      change: () => goTo(slid()),
    });
    const typed = () => Number.isNaN(this.clock.valueAsNumber) || goTo(this.clock.valueAsNumber / 1000);
    this.clock = html("input", {
      type: "datetime-local",
      step: 1,
      "aria-label": "The moment to show, in UTC",
      change: typed,
    });
    this.marks = html("div", { class: "marks" });
    this.now = button("Now", () => goTo(null), "action");
    const line = html("div", { class: "rail" }, this.slider, this.marks);
    this.element = html(
      "div",
      { class: "timeline", hidden: "" },
      line,
      html("label", {}, this.clock, " UTC"),
      this.now,
    );
  }

  /** Return the logarithm of the oldest age. */
  reach() {
    return Math.log1p(Math.max(1, (this.status?.now ?? 0) - (this.status?.oldest ?? 0)) / FINEST);
  }

  /** @param {number} share From 0, the oldest moment, to 1, the present. */
  timeAt(share) {
    return Math.ceil((this.status?.now ?? 0) - FINEST * Math.expm1((1 - share) * this.reach()));
  }

  /** @param {number} time */
  shareAt(time) {
    return 1 - Math.log1p(Math.max(0, (this.status?.now ?? 0) - time) / FINEST) / this.reach();
  }

  /** @param {number | null} at */
  writeClock(at) {
    this.clock.value = moment(at ?? this.status?.now ?? 0).replace(" ", "T");
  }

  /**
   * @param {StatusData | null} status
   * @param {NoticeData[]} notices
   * @param {number | null} at
   */
  show(status, notices, at) {
    this.status = status;
    this.element.hidden = !status || (status.oldest === null && at === null);
    this.now.disabled = at === null;
    if (!status || this.slider.matches(":active")) return;
    this.slider.valueAsNumber = SLIDER_STEPS * (at === null ? 1 : this.shareAt(at));
    if (document.activeElement !== this.clock) this.writeClock(at);
    /** @type {(element: HTMLElement, time: number) => HTMLElement | false} */
    const placed = (element, time) => {
      element.style.left = `${100 * this.shareAt(time)}%`;
      return this.shareAt(time) >= 0 && element;
    };
    const events = notices.map(({ time, text, alarm }) => {
      const click = () => this.goTo(time);
      return placed(
        html("i", { class: `is-${alarm ? "side" : "good"}`, title: `${moment(time)} ${text}`, click }),
        time,
      );
    });
    const ages = AGES.filter(([age]) => this.shareAt(status.now - age) > 0.22);
    setChildren(this.marks, [
      html("span", { class: "oldest" }, moment(status.oldest ?? status.now).slice(0, 16)),
      ...ages.map(([age, text]) => placed(html("span", {}, `−${text}`), status.now - age)),
      ...events,
    ]);
  }
}
