/** One answer on the page: its sentence, its figures and its tables. Choosing in any of them shows it in the others. */

import { card } from "./card.js";
import { barsFigure, nestingFigure, spellsFigure } from "./charts.js";
import { button, groupStyle, html, legendKey, setChildren } from "./dom.js";
import { CloseUpFigure, DiagramFigure, MapFigure } from "./maps.js";
import { keyOf, Network, thingsIn } from "./network.js";
import { ReplayFigure } from "./replay.js";
import { Table } from "./table.js";
import { onAppearance } from "./theme.js";
import { number } from "./words.js";

/** @import {Fact} from "./card.js" */
/** @import {Child} from "./dom.js" */
/** @import {Actions, AnswerData, Figure, FigureData, Focus, MapData, TableData, Thing} from "./types.js" */
/**
 * @typedef {"figure" | "row" | "elsewhere"} Origin Where the reader selected a thing.
 * @typedef {object} Host The page around an answer.
 * @property {(thing: Thing | null, origin: Origin, from: AnswerView) => void} select
 * @property {(thing: Thing) => Child} [action] A button for the card of a thing.
 * @property {() => boolean} [followsRows] Whether selecting a thing chooses the row about it, as it does by default.
 */

const FIRST_ROWS = 6; // of a table that others follow
const LAST_ROWS = 50;

export class AnswerView {
  /** @type {AnswerData | null} */
  data = null;
  network = new Network(null);
  /** @type {Table[]} */
  tables = [];
  /** @type {Table | null} The table that a figure has asked for. */
  figureTable = null;
  /** @type {Map<FigureData, Figure>} Those that have been made. A figure is made when its tab is first opened. */
  figures = new Map();
  tab = 0;
  /** @type {Thing | null} */
  thing = null;
  /** @type {{table: Table, row: number} | null} */
  chosen = null;

  /** @param {Host} host */
  constructor(host) {
    this.host = host;
    this.head = html("header");
    this.tabs = html("div", { class: "tabs" });
    this.picture = html("div", { class: "picture" });
    this.strip = html("div", { class: "strip" });
    this.stage = html("div", { class: "stage" }, this.tabs, this.picture, this.strip);
    this.lists = html("div", { class: "lists" });
    this.cardSlot = html("div", { class: "card-slot", "aria-live": "polite" });
    this.panel = html("div", { class: "panel" }, this.lists, this.cardSlot);
    this.element = html(
      "section",
      { class: "answer" },
      this.head,
      html("div", { class: "body" }, this.stage, this.panel),
    );

    this.pick = (/** @type {Thing | null} */ thing) => host.select(thing, "elsewhere", this);
    /** @type {Actions} */
    this.actions = {
      pick: (thing) => host.select(thing, "figure", this),
      chooseRow: (row) => this.choose(this.tables[0], row),
      list: (table) => {
        if (this.chosen?.table === this.figureTable) this.chosen = null;
        this.figureTable = table.rows.length ? this.newTable(table, FIRST_ROWS) : null;
        this.figureTable?.show(null, this.thing);
        this.placeTables();
      },
    };
    onAppearance((isPrinting) => {
      for (const table of this.allTables()) {
        table.isPrinting = isPrinting;
        table.render();
      }
    });
  }

  /**
   * Show an answer, or a newer one. The map keeps its view, and a table that is unchanged is left alone.
   * @param {AnswerData} data
   * @param {Network} network
   */
  show(data, network) {
    const before = new Map(this.tables.map((table) => [table.data.title, table]));
    const map = this.map();
    this.tables = data.tables.map((table, at) => {
      const old = before.get(table.title);
      if (old && network === this.network && JSON.stringify(old.data) === JSON.stringify(table)) return old;
      const fresh = this.newTable(table, old?.limit ?? (at + 1 < data.tables.length ? FIRST_ROWS : LAST_ROWS), network);
      fresh.filter.value = old?.filter.value ?? "";
      return fresh;
    });
    if (this.chosen && !this.tables.includes(this.chosen.table)) this.chosen = null;
    this.data = data;
    this.network = network;
    this.figures.clear();
    const mapData = this.mapData();
    if (map && mapData) this.figures.set(mapData, Object.assign(map, { data: mapData, network }));

    const tiles = data.tiles.map(([figure, label, style]) => {
      return html("div", { class: style && `is-${style}` }, html("dt", {}, label), html("dd", {}, figure));
    });
    const words = [
      html("p", { class: "query" }, data.title),
      html("h2", {}, data.sentence),
      ...data.warnings.map((warning) => html("p", { class: "warning" }, html("b", {}, "Warning: "), warning)),
      data.notes.length > 0 && html("p", { class: "note" }, data.notes.join(" ")),
    ];
    setChildren(this.head, [
      html("div", { class: "words" }, words),
      tiles.length > 0 && html("dl", { class: "tiles" }, tiles),
    ]);
    setChildren(
      this.strip,
      data.figures.map((figure) => figure.type === "bars" && barsFigure(figure).element),
    );
    this.element.classList.toggle("has-picture", this.tabbed().length > 0);
    this.stage.hidden = !data.figures.length;
    this.placeTables();
    this.openTab(Math.min(this.tab, Math.max(0, this.tabbed().length - 1)), false);
  }

  /** Return the figures that fill the stage, one at a time. */
  tabbed() {
    return this.data?.figures.filter((figure) => figure.type !== "bars") ?? [];
  }

  /** @returns {MapData | undefined} */
  mapData() {
    return this.data?.figures.find((figure) => figure.type === "map");
  }

  /** Return the map, if it has been made. */
  map() {
    return [...this.figures.values()].find((figure) => figure instanceof MapFigure);
  }

  allTables() {
    return this.figureTable ? [this.figureTable, ...this.tables] : this.tables;
  }

  /**
   * @param {TableData} table
   * @param {number} limit
   */
  newTable(table, limit, network = this.network) {
    return new Table(table, network, limit, { pick: this.pick, choose: (chosen, row) => this.choose(chosen, row) });
  }

  placeTables() {
    const elements = this.allTables().map((table) => table.element);
    for (const old of [...this.lists.children]) if (!elements.some((element) => element === old)) old.remove();
    for (const [at, element] of elements.entries()) {
      if (this.lists.children[at] !== element) this.lists.insertBefore(element, this.lists.children[at] ?? null);
    }
    this.element.classList.toggle("has-lists", elements.length > 0);
  }

  /** Return the figure of the open tab, and make it if need be. */
  figure() {
    const data = this.tabbed().at(this.tab);
    if (!data) return null;
    const { network, actions } = this;
    const make = () => {
      if (data.type === "map") return new MapFigure(data, network, actions);
      if (data.type === "diagram") return new DiagramFigure(data, network, this.mapData() ?? {}, actions);
      if (data.type === "close-up") {
        const first = { marks: this.tables[0]?.marksOf(0) ?? [], rowName: this.tables[0]?.rowName(0) ?? "" };
        return new CloseUpFigure(data, network, first, actions);
      }
      if (data.type === "nesting") return nestingFigure(data, actions);
      return data.type === "spells" ? spellsFigure(data, network, actions) : new ReplayFigure(data, actions);
    };
    const figure = this.figures.get(data) ?? make();
    this.figures.set(data, figure);
    return figure;
  }

  /**
   * @param {number} tab
   * @param {boolean} reveal
   */
  openTab(tab, reveal) {
    this.tab = tab;
    const hadFocus = this.tabs.contains(document.activeElement);
    const tabs = this.tabbed().map(({ title }, at) => {
      return Object.assign(
        button(title, () => this.openTab(at, true)),
        { ariaPressed: String(at === tab) },
      );
    });
    setChildren(this.tabs, tabs.length > 1 ? tabs : []);
    if (hadFocus) tabs[tab].focus();
    const element = this.figure()?.element;
    if (this.picture.firstChild !== element) setChildren(this.picture, [element]);
    this.refresh(reveal);
  }

  /**
   * Choose a row, or let go of it if it is chosen. A row that is about one thing selects that thing.
   * @param {Table} table
   * @param {number} row
   */
  choose(table, row) {
    const isChosen = this.chosen?.table === table && this.chosen.row === row;
    const things = thingsIn(table.data.rows[row][0]);
    this.chosen = isChosen ? null : { table, row };
    this.host.select(!isChosen && things.length === 1 ? things[0] : null, "row", this);
  }

  /**
   * Show the thing that the reader has selected, here or in another answer.
   * @param {Thing | null} thing
   * @param {Origin} origin
   */
  select(thing, origin) {
    this.thing = thing;
    if (origin !== "row")
      this.chosen = thing === null || this.host.followsRows?.() === false ? null : this.rowFor(thing);
    this.refresh(origin !== "figure");
    const row = this.chosen?.table.rowAt(this.chosen.row)?.getBoundingClientRect();
    const frame = this.lists.getBoundingClientRect();
    if (row && (row.top < frame.top + 40 || row.bottom > frame.bottom))
      this.lists.scrollTop += row.top - frame.top - frame.height / 3;
  }

  /**
   * Return the row that is about a thing, or else the only one of a table that names it, such as its group.
   * @param {Thing} thing
   */
  rowFor(thing) {
    for (const table of this.allTables()) {
      const row = table.rowAbout(thing);
      if (row !== undefined) return { table, row };
    }
    const table = this.allTables().find((each) => each.rowsWith(thing).length);
    const rows = table?.rowsWith(thing) ?? [];
    const isNested = this.data?.figures.some((figure) => figure.type === "nesting");
    return table && (rows.length === 1 || isNested) ? { table, row: rows[rows.length - 1] } : null;
  }

  /** @param {boolean} reveal */
  refresh(reveal) {
    const { chosen, thing } = this;
    /** @type {Focus} */
    const focus = {
      thing,
      marks: chosen?.table.marksOf(chosen.row) ?? [],
      rowName: chosen?.table.rowName(chosen.row) ?? "",
      row: chosen && chosen.table === this.tables[0] ? chosen.row : null,
      step: chosen?.table.data.steps?.[chosen.row] ?? null,
    };
    for (const table of this.allTables()) table.show(chosen?.table === table ? chosen.row : null, thing);
    this.figure()?.show(focus, reveal);
    const told = thing !== null && {
      states: this.states(thing),
      facts: this.facts(thing),
      action: this.host.action?.(thing),
    };
    setChildren(this.cardSlot, [told && this.data?.figures.length !== 0 && card(this.network, thing, told, this.pick)]);
  }

  /**
   * Return the entries of the map's legend that apply to a thing.
   * @param {Thing} thing
   */
  states(thing) {
    const { marks = [], points = [], groups = [], keys = [] } = this.mapData() ?? {};
    const aliases = this.network.aliases(thing);
    const has = (/** @type {Thing[]} */ things) => things.some((other) => aliases.has(keyOf(other)));
    const styles = [...marks, { style: "point", things: points }]
      .filter((mark) => has(mark.things))
      .map((mark) => mark.style);
    return [
      ...keys.filter(([style]) => styles.includes(style)).map((key) => legendKey(key, ["dot"])),
      ...groups.filter((group) => has(group[1])).map(([id]) => legendKey([groupStyle(id), `group ${id}`], ["dot"])),
    ];
  }

  /**
   * Return where the answer names a thing: its groups over time, and the rows that are not simply about it.
   * @param {Thing} thing
   * @returns {Fact[]}
   */
  facts(thing) {
    const figure = this.figure();
    /** @type {Fact[]} */
    const listed = this.tables.map((table) => {
      const rows = table.rowsWith(thing).filter((row) => table.rowName(row) !== this.network.called(thing));
      const shown = rows.slice(0, 4).map((row) => {
        const open = () => {
          this.chosen = { table, row };
          this.select(thing, "row");
        };
        return button(table.rowName(row), open, "chip lengthy");
      });
      const narrow = () => table.filterBy(this.network.spellings(thing)[0]);
      const more =
        rows.length > shown.length && button(`and ${number(rows.length - shown.length)} more`, narrow, "more");
      return [table.data.title, rows.length > 0 && html("span", { class: "chips" }, shown, more)];
    });
    return [["Over time", figure instanceof ReplayFigure && figure.course(thing)], ...listed];
  }
}
