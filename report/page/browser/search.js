/** The search box. It finds any vertex, link or risk group by its name or its label, exact matches first. */

import { html, setChildren } from "./dom.js";
import { keyOf, thingsIn, typeOf } from "./network.js";
import { folded, number } from "./words.js";

/** @import {Network} from "./network.js" */
/** @import {AnswerData, Thing} from "./types.js" */

const MOST_MATCHES = 12;

export class Search {
  /** @type {{thing: Thing, exact: string[], loose: string[]}[] | null} It is made when it is first needed. */
  index = null;
  /** @type {{network: Network, answers: AnswerData[]} | null} */
  subject = null;
  /** @type {Thing[]} */
  matches = [];
  active = 0;

  /** @param {(thing: Thing) => void} found */
  constructor(found) {
    this.found = found;
    this.list = html("ul", { id: "matches", role: "listbox", "aria-label": "Matches", hidden: "" });
    this.input = html("input", {
      type: "search",
      role: "combobox",
      placeholder: "Search  /",
      autocomplete: "off",
      "aria-label": "Search by name or label",
      "aria-controls": "matches",
      "aria-expanded": "false",
      input: () => this.search(),
      focus: () => this.input.select(),
      blur: () => this.open(false),
      keydown: (event) => this.onKey(event),
    });
    this.element = html("div", { class: "search", role: "search" }, this.input, this.list);
    addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      this.input.focus();
    });
  }

  /**
   * Say what there is to find. An answer may name vertices that the network lacks, as a replay does.
   * @param {Network} network
   * @param {AnswerData[]} answers
   */
  lookIn(network, answers) {
    this.subject = { network, answers };
    this.index = null;
  }

  search() {
    if (!this.subject) return;
    const { network, answers } = this.subject;
    this.index ??= everything(network, answers).map((thing) => {
      const exact = network.spellings(thing);
      return { thing, exact, loose: exact.map(folded) };
    });
    const typed = this.input.value.trim();
    const sought = folded(typed);
    /** @type {Thing[][]} */
    const ranks = [[], [], [], []];
    for (const { thing, exact, loose } of this.index) {
      if (!loose.some((text) => text.includes(sought))) continue;
      const starts = loose.some((text) => text.startsWith(sought));
      ranks[exact.includes(typed) ? 0 : loose.includes(sought) ? 1 : starts ? 2 : 3].push(thing);
    }
    const all = ranks.flat();
    this.matches = all.slice(0, MOST_MATCHES);
    const options = this.matches.map((thing, at) => {
      const [name] = network.spellings(thing);
      const about = [
        network.called(thing) !== name && typeof thing === "string" && name,
        network.aside(thing) || typeOf(thing),
      ];
      const pointerdown = (/** @type {Event} */ event) => {
        event.preventDefault();
        this.accept(thing);
      };
      const parts = [html("bdi", {}, network.called(thing)), html("small", {}, about.filter(Boolean).join(" · "))];
      return html("li", { id: `match-${at}`, role: "option", pointerdown }, parts);
    });
    const left = all.length - options.length;
    const remark = left ? `and ${number(left)} more` : !all.length && "Nothing has that name or label.";
    setChildren(this.list, [...options, remark && html("li", { class: "remark", role: "presentation" }, remark)]);
    this.activate(0);
    this.open(typed !== "");
  }

  /** @param {number} at */
  activate(at) {
    this.active = at;
    for (const [index, option] of [...this.list.children].entries())
      option.ariaSelected = String(index === at && at < this.matches.length);
    this.input.setAttribute("aria-activedescendant", this.matches.length ? `match-${at}` : "");
  }

  /** @param {boolean} isOpen */
  open(isOpen) {
    this.list.hidden = !isOpen;
    this.input.ariaExpanded = String(isOpen);
  }

  /** @param {Thing} thing */
  accept(thing) {
    this.input.blur();
    this.found(thing);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") this.input.blur();
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    if (this.list.hidden) this.search();
    if (this.list.hidden || !this.matches.length) return;
    if (step) this.activate((this.active + step + this.matches.length) % this.matches.length);
    else this.accept(this.matches[this.active]);
  }
}

/**
 * Return every thing that has a name of its own, once.
 * @param {Network} network
 * @param {AnswerData[]} answers
 * @returns {Thing[]}
 */
function everything(network, answers) {
  const inTables = answers.flatMap(({ tables }) => tables.flatMap(({ rows }) => rows.flat().flatMap(thingsIn)));
  const inFigures = answers.flatMap(({ figures }) =>
    figures.flatMap((figure) => (figure.type === "replay" ? figure.moves.flatMap((move) => move[2]) : [])),
  );
  const things = [
    ...network.names,
    ...(network.ids ?? []).map((link) => ({ link })),
    ...[...network.risks.keys()].map((risk) => ({ risk })),
    ...inTables.flatMap((thing) => (Array.isArray(thing) ? [thing[0], thing[1]] : [thing])),
    ...inFigures,
  ];
  return [...new Map(things.map((thing) => [keyOf(thing), thing])).values()];
}
