/** The figures that are drawn as networks: the map itself, a diagram of vertex sets, and the close-up of one row. */

import { groupStyle, html, legendKey, setChildren } from "./dom.js";
import { freshLayout, layoutOf } from "./layout.js";
import { Look } from "./look.js";
import { Network } from "./network.js";
import { Viewport } from "./viewport.js";
import { count, number } from "./words.js";

/** @import {Actions, CloseUpData, DiagramData, Figure, Focus, Key, MapData, Mark, Thing} from "./types.js" */

/**
 * Return the entries of a legend, but for the styles that nothing has.
 * @param {Key[]} keys
 * @param {Look} look
 */
function keysInUse(keys, look) {
  return keys.map((key) => {
    const shapes = look.shapesOf(key[0]);
    return (shapes.length > 0 || !key[0]) && legendKey(key, shapes);
  });
}

/** @implements {Figure} */
export class MapFigure {
  /**
   * @param {MapData} data
   * @param {Network} network
   * @param {Actions} actions
   */
  constructor(data, network, actions) {
    this.data = data;
    this.network = network;
    this.viewport = new Viewport("A map of the network", actions.pick);
    this.legend = html("figcaption");
    this.element = html("figure", { class: "map" }, this.viewport.element, this.legend);
  }

  /** @type {Figure["show"]} */
  show(focus, reveal) {
    const { data, network } = this;
    const look = new Look(network, data, focus);
    const placed = Object.keys(network.places).length;
    const unplaced = 2 * placed >= network.size ? network.size - placed : 0;
    const remark = unplaced > 0 && `${count(unplaced, "vertex")} without coordinates, put near neighbours`;
    setChildren(this.legend, [...keysInUse(data.keys, look), remark && legendKey(["", remark], [])]);
    this.viewport.show(look, layoutOf(network));
    if (reveal) this.viewport.reveal();
  }
}

/**
 * A graph whose nodes are sets of vertices. Clicking a node lists its vertices.
 * @implements {Figure}
 */
export class DiagramFigure {
  /**
   * @param {DiagramData} data
   * @param {Network} network
   * @param {Partial<MapData>} map The answer's map, whose marks and colours the nodes take.
   * @param {Actions} actions
   */
  constructor(data, network, { marks = [], groups = [] }, actions) {
    this.data = data;
    this.marks = [...marks, ...groups.map(([id, things]) => ({ style: groupStyle(id), things }))];
    this.nodeOf = new Map(data.nodes.flatMap((members, node) => members.map((name) => [name, String(node)])));
    this.graph = new Network({ names: data.nodes.map((_, node) => String(node)), ends: data.lines.flat() });
    this.graph.called = (thing) => {
      if (Array.isArray(thing)) return `${this.graph.called(thing[0])} – ${this.graph.called(thing[1])}`;
      const members = data.nodes[Number(thing)];
      if (members.length < 2) return members.length ? network.called(members[0]) : "a junction";
      return `${network.called(members[0])} + ${number(members.length - 1)}`;
    };
    const largest = data.nodes.reduce((most, members) => Math.max(most, members.length), 1);
    const unit = Math.min(0.22, (1 + 0.3 * Math.sqrt(data.nodes.length)) / Math.sqrt(largest));
    this.radii = data.nodes.map((members) => Math.max(members.length ? 0.14 : 0.07, unit * Math.sqrt(members.length)));
    this.points = freshLayout(this.graph, { radii: this.radii });
    this.viewport = new Viewport(data.title, (node) => {
      const members = typeof node === "string" ? data.nodes[Number(node)] : [];
      const rows = members.map((name) => [[name]]);
      actions.list({
        title: "In the chosen node",
        columns: ["Vertex"],
        styles: ["path"],
        rows: rows.length > 1 ? rows : [],
      });
      actions.pick(members[0] ?? null);
    });
    this.element = html("figure", { class: "map" }, this.viewport.element, html("figcaption", {}, data.caption));
  }

  /**
   * Return the marks for the nodes, each of which takes the style that all of its vertices have.
   * @param {Mark[]} marks
   * @returns {Mark[]}
   */
  onNodes(marks) {
    return marks.map(({ style, things }) => {
      /** @type {Map<string | undefined, number>} */
      const hits = new Map();
      for (const thing of new Set(things)) {
        const node = typeof thing === "string" ? this.nodeOf.get(thing) : undefined;
        hits.set(node, (hits.get(node) ?? 0) + 1);
      }
      const isWhole = (/** @type {string} */ node) => hits.get(node) === this.data.nodes[Number(node)].length;
      return { style, things: [...hits.keys()].filter((node) => node !== undefined).filter(isWhole) };
    });
  }

  /** @type {Figure["show"]} */
  show(focus, reveal) {
    /** @type {Thing[]} */
    const cut = this.data.cut.map(([one, other]) => [String(one), String(other)]);
    const thing = typeof focus.thing === "string" ? (this.nodeOf.get(focus.thing) ?? null) : null;
    const marks = [{ style: "cut", things: cut }, ...this.onNodes(this.marks)];
    this.viewport.show(
      new Look(this.graph, { marks }, { thing, marks: this.onNodes(focus.marks) }),
      this.points,
      this.radii,
    );
    if (reveal) this.viewport.reveal();
  }
}

/**
 * The things of the chosen row, laid out by themselves. What fails is drawn long, so that the sides stand apart.
 * @implements {Figure}
 */
export class CloseUpFigure {
  /** @type {{key: string, part: Network, points: Float64Array} | null} */
  shown = null;

  /**
   * @param {CloseUpData} data
   * @param {Network} network
   * @param {Pick<Focus, "marks" | "rowName">} row The first row, which is drawn until another is chosen.
   * @param {Actions} actions
   */
  constructor(data, network, row, actions) {
    this.data = data;
    this.network = network;
    this.row = row;
    this.viewport = new Viewport(data.title, actions.pick);
    this.legend = html("figcaption");
    this.element = html("figure", { class: "map" }, this.viewport.element, this.legend);
  }

  /** @param {Focus} focus */
  show(focus) {
    if (focus.marks.length) this.row = focus;
    const { marks, rowName } = this.row;
    const key = JSON.stringify(marks);
    if (key !== this.shown?.key) {
      const part = partOf(
        this.network,
        marks.flatMap((mark) => mark.things),
      );
      const failing = marks.flatMap((mark) => (mark.style === "cut" ? mark.things : []));
      const points = freshLayout(part, { stretched: new Set(part.membersOfAll(failing).links) });
      this.shown = { key, part, points };
      this.viewport.camera.isHome = true;
    }
    const { part, points } = this.shown;
    const look = new Look(part, { marks }, { thing: focus.thing, marks: [] });
    setChildren(this.legend, [html("b", {}, rowName), ...keysInUse(this.data.keys, look)]);
    this.viewport.show(look, points);
  }
}

/**
 * Return the part of a network that lies among some things. If the page has no network, that is their own edges.
 * @param {Network} network
 * @param {Thing[]} things
 */
function partOf(network, things) {
  const edges = things.flatMap((thing) => network.endsOf(thing)?.slice(0, 2).map(String) ?? []);
  const names = [...new Set([...things.filter((thing) => typeof thing === "string"), ...edges])];
  const numbers = new Map(names.map((name, vertex) => [name, vertex]));
  const around = new Set(network.membersOfAll(names).vertices.flatMap((vertex) => network.linksAt[vertex]));
  const links = [...around].filter((link) => network.edge(link).every((end) => numbers.has(String(end))));
  const ends = network.size ? links.flatMap((link) => network.edge(link).map(String)) : edges;
  const { ids } = network;
  const part = new Network({
    names,
    ends: ends.map((end) => numbers.get(end) ?? 0),
    ids: ids && links.map((link) => ids[link]),
  });
  part.called = (thing) => network.called(thing);
  return part;
}
