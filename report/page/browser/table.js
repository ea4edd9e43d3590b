/** One table of an answer. It renders only some rows and members at first, but its filter and printing reach all. */

import { button, groupStyle, html, setChildren } from "./dom.js";
import { keyOf, thingsIn } from "./network.js";
import { count, folded, number } from "./words.js";

/** @import {Network} from "./network.js" */
/** @import {Cell, Mark, TableData, Thing} from "./types.js" */

const MORE_ROWS = 200;
const FIRST_MEMBERS = 6;
const MORE_MEMBERS = 1000;

/**
 * Return a button that names a thing. A link's ends stand with its id.
 * @param {Network} network
 * @param {Thing} thing
 * @param {(thing: Thing) => void} pick
 */
export function chip(network, thing, pick) {
  const aside = network.aside(thing);
  const weight = network.endsOf(thing)?.[2];
  const after = [aside, weight !== undefined && weight !== 1 && `weight ${number(weight)}`].filter(Boolean).join(", ");
  const click = (/** @type {Event} */ event) => {
    event.stopPropagation();
    pick(thing);
  };
  const isLengthy = /\S{16}/.test(`${network.called(thing)} ${after}`); // it may break anywhere, to fit its column
  const name = html("bdi", {}, network.called(thing));
  return html(
    "button",
    { type: "button", class: isLengthy ? "chip lengthy" : "chip", click },
    name,
    after && html("small", {}, ` ${after}`),
  );
}

/**
 * Return the first things of a list, and a button for more.
 * @param {Network} network
 * @param {Thing[]} things
 * @param {(thing: Thing) => void} pick
 * @param {number} shown
 * @param {(thing: Thing) => boolean} [isWanted] Such a thing is shown even if it comes late in the list.
 */
export function chips(network, things, pick, shown, isWanted) {
  const list = html("span", { class: "chips" });
  const fill = (/** @type {number} */ limit) => {
    const listed = things.length <= limit + 1 ? things : things.slice(0, limit);
    const late = isWanted ? things.slice(listed.length).filter(isWanted).slice(0, limit) : [];
    const left = things.length - listed.length - late.length;
    const more = (/** @type {Event} */ event) => {
      event.stopPropagation();
      fill(limit + MORE_MEMBERS);
    };
    const items = [...late, ...listed].map((thing) => {
      const item = chip(network, thing, pick);
      item.classList.toggle("wanted", things.length > 1 && (isWanted?.(thing) ?? false));
      return item;
    });
    setChildren(list, [...items, left > 0 && button(`and ${number(left)} more`, more, "more")]);
  };
  fill(shown);
  return list;
}

export class Table {
  /** @type {number | null} */
  chosen = null;
  /** @type {Set<string>} The keys of the thing that is selected. */
  wanted = new Set();
  /** @type {Map<string, number[]> | null} */
  rowsByKey = null;
  isPrinting = false;

  /**
   * @param {TableData} data
   * @param {Network} network
   * @param {number} limit How many rows it has at first.
   * @param {{pick: (thing: Thing) => void, choose: (table: Table, row: number) => void}} actions
   */
  constructor(data, network, limit, actions) {
    this.data = data;
    this.network = network;
    this.limit = limit;
    this.actions = actions;
    const { columns, rows, title } = data;
    this.isNumeric = columns.map((_, column) => rows.some((row) => amountIn(row[column]) !== null));
    this.largest = columns.map((_, column) =>
      rows.reduce((most, row) => Math.max(most, amountIn(row[column]) ?? 0), 0),
    );
    this.isLong = columns.map((_, column) => rows.some((row) => thingsIn(row[column]).length > 2));

    const input = () => this.render();
    this.filter = html("input", { type: "search", placeholder: "Filter", "aria-label": `Filter ${title}`, input });
    this.body = html("tbody", { keydown: (event) => this.onKey(event) });
    this.footer = html("p", { class: "table-end" });
    const heads = columns.map((text, column) => html("th", { class: this.isNumeric[column] ? "numeric" : "" }, text));
    const shape = columns.length === 1 ? "single" : this.isLong.some(Boolean) || columns.length > 6 ? "stacked" : "";
    const hasFilter = rows.length > 4 || rows.some((row) => row.some((cell) => thingsIn(cell).length > 20));
    const heading = html("h3", {}, title, " ", html("span", { class: "count" }, number(rows.length)));
    this.element = html(
      "div",
      { class: "listing" },
      html("div", { class: "listing-head" }, heading, hasFilter && this.filter),
      html("table", { class: shape }, html("thead", {}, html("tr", {}, heads)), this.body),
      this.footer,
    );
  }

  /**
   * Return the rows that name a thing, in any column.
   * @param {Thing} thing
   */
  rowsWith(thing) {
    if (!this.rowsByKey) {
      this.rowsByKey = new Map();
      for (const [row, cells] of this.data.rows.entries()) {
        for (const key of cells.flatMap(thingsIn).map(keyOf)) {
          if (!this.rowsByKey.get(key)?.push(row)) this.rowsByKey.set(key, [row]);
        }
      }
    }
    return [...new Set([...this.network.aliases(thing)].flatMap((key) => this.rowsByKey?.get(key) ?? []))];
  }

  /**
   * Return the row that is about a thing, which has it in its first column. Of several, one that has it alone.
   * @param {Thing} thing
   */
  rowAbout(thing) {
    const keys = this.network.aliases(thing);
    const first = (/** @type {number} */ row) => thingsIn(this.data.rows[row][0]);
    const rows = this.rowsWith(thing).filter((row) => first(row).some((other) => keys.has(keyOf(other))));
    return rows.find((row) => first(row).length === 1) ?? rows.at(0);
  }

  /**
   * Return what a row marks on the map. Where a thing is in two of its cells, the shorter cell gives it its style.
   * @param {number} row
   * @returns {Mark[]}
   */
  marksOf(row) {
    const { rows, styles, groups, marks } = this.data;
    if (marks) return marks[row];
    const found = rows[row].flatMap((cell, column) => {
      const style = groups ? groupStyle(groups[row]) : styles[column];
      return style && thingsIn(cell).length ? [{ style, things: thingsIn(cell) }] : [];
    });
    return found.sort((one, other) => one.things.length - other.things.length);
  }

  /**
   * Return the words by which a row can be told from the others.
   * @param {number} row
   */
  rowName(row) {
    const cell = this.data.rows[row][0];
    if (Array.isArray(cell))
      return cell
        .slice(0, 3)
        .map((thing) => this.network.called(thing))
        .join(", ");
    return `${this.data.columns[0]} ${textOf(cell)}`;
  }

  /**
   * @param {number | null} chosen
   * @param {Thing | null} thing
   */
  show(chosen, thing) {
    this.chosen = chosen;
    this.wanted = thing === null ? new Set() : this.network.aliases(thing);
    this.render();
  }

  /**
   * Show only the rows that have a text, as if the reader had typed it.
   * @param {string} text
   */
  filterBy(text) {
    this.filter.value = text;
    this.limit = Math.max(this.limit, MORE_ROWS);
    this.render();
    this.element.scrollIntoView({ block: "nearest" });
  }

  render() {
    const { network, data, chosen } = this;
    const sought = this.isPrinting ? "" : folded(this.filter.value.trim());
    const has = (/** @type {string} */ text) => folded(text).includes(sought);
    const isFound = (/** @type {Thing} */ thing) =>
      [thing, network.endsOf(thing) ?? thing].some((each) => network.spellings(each).some(has));
    const passes = (/** @type {Cell} */ cell) => (Array.isArray(cell) ? cell.some(isFound) : has(textOf(cell)));
    const all = [...data.rows.keys()].filter((row) => !sought || data.rows[row].some(passes));
    const shown = this.isPrinting ? all : all.slice(0, this.limit);
    const left = all.length - shown.length - Number(chosen !== null && all.indexOf(chosen) >= shown.length);
    if (chosen !== null && !shown.includes(chosen)) shown.push(chosen);

    const isSelected = (/** @type {Thing} */ thing) => this.wanted.has(keyOf(thing));
    const isWanted = sought ? isFound : this.wanted.size ? isSelected : undefined;
    const active = document.activeElement;
    const focused = this.body.contains(active) ? active?.closest("tr")?.dataset.row : undefined;
    setChildren(
      this.body,
      shown.map((row) => this.rowElement(row, isWanted)),
    );
    if (focused !== undefined) this.rowAt(Number(focused))?.focus({ preventScroll: true });

    const more = () => {
      this.limit += MORE_ROWS;
      this.render();
    };
    const offer =
      left <= MORE_ROWS ? `Show ${count(left, "more row")}` : `Show ${MORE_ROWS} more of ${number(left)} rows`;
    setChildren(this.footer, [left > 0 && button(offer, more, "more"), !all.length && "No row has that."]);
  }

  /** @param {number} row */
  rowAt(row) {
    return [...this.body.rows].find((element) => element.dataset.row === String(row));
  }

  /**
   * @param {number} row
   * @param {((thing: Thing) => boolean) | undefined} isWanted
   */
  rowElement(row, isWanted) {
    const { columns, groups, rows } = this.data;
    const cells = rows[row].map((cell, column) => {
      const classes = [this.isNumeric[column] && "numeric", this.isLong[column] && "long"].filter(Boolean).join(" ");
      const swatch = groups && column === 0 && html("i", { class: `dot is-${groupStyle(groups[row])}` });
      const content = this.cellContent(cell, column, isWanted);
      return html("td", { class: classes, "data-column": columns[column] }, swatch, content);
    });
    const current = row === this.chosen ? "true" : undefined;
    const click = () => this.actions.choose(this, row);
    return html("tr", { tabindex: 0, "data-row": row, "aria-current": current, click }, cells);
  }

  /**
   * @param {Cell} cell
   * @param {number} column
   * @param {((thing: Thing) => boolean) | undefined} isWanted
   */
  cellContent(cell, column, isWanted) {
    if (Array.isArray(cell)) {
      const shown = this.isPrinting ? Infinity : FIRST_MEMBERS;
      return cell.length > 0 && chips(this.network, cell, this.actions.pick, shown, isWanted);
    }
    if (typeof cell !== "object" || cell === null) return textOf(cell);
    const amount = html("span", { class: `amount is-${this.data.styles[column] || "path"}` }, cell.text);
    amount.style.setProperty("--share", `${(100 * cell.value) / (this.largest[column] || 1)}%`);
    return amount;
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const row = event.target;
    if (!(row instanceof HTMLTableRowElement)) return;
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling, Enter: row, " ": row }[
      event.key
    ];
    if (!(next instanceof HTMLElement)) return;
    event.preventDefault();
    next.focus();
    next.click();
  }
}

/** @param {Cell} cell */
function amountIn(cell) {
  return typeof cell === "number" ? cell : cell && typeof cell === "object" && "value" in cell ? cell.value : null;
}

/** @param {Exclude<Cell, Thing[]>} cell */
function textOf(cell) {
  return cell === null ? "" : typeof cell === "number" ? number(cell) : typeof cell === "string" ? cell : cell.text;
}
