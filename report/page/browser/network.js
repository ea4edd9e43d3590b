/** The graph that a page is about: which vertices and links a thing stands for, and what each thing is called. */

import { visible } from "./words.js";

/** @import {Cell, Edge, NetworkData, Thing} from "./types.js" */
/** @typedef {{vertices: number[], links: number[]}} Members */

/**
 * Return a string that is the same for two things exactly if they are the same.
 * @param {Thing} thing
 */
export function keyOf(thing) {
  if (typeof thing === "string") return `vertex:${thing}`;
  if (Array.isArray(thing)) return `edge:${JSON.stringify([thing[0], thing[1]].sort())}`;
  return "link" in thing ? `link:${thing.link}` : `risk:${thing.risk}`;
}

/**
 * Return the thing that has this key, or null if it is no key.
 * @param {string} key
 * @returns {Thing | null}
 */
export function thingOf(key) {
  const [, type, name] = /^(vertex|edge|link|risk):(.*)$/s.exec(key) ?? [];
  if (type !== "edge")
    return type ? (type === "vertex" ? name : type === "link" ? { link: name } : { risk: name }) : null;
  try {
    const [one, other] = JSON.parse(name);
    return [String(one), String(other)];
  } catch {
    return null;
  }
}

/**
 * Return "vertex", "edge", "link" or "risk group".
 * @param {Thing} thing
 */
export function typeOf(thing) {
  return typeof thing === "string" ? "vertex" : Array.isArray(thing) ? "edge" : "link" in thing ? "link" : "risk group";
}

/**
 * Return the things in a cell of a table.
 * @param {Cell} cell
 */
export function thingsIn(cell) {
  return Array.isArray(cell) ? cell : [];
}

export class Network {
  /** @param {Partial<NetworkData> | null} data What is left out is empty. */
  constructor(data) {
    this.names = data?.names ?? [];
    this.ends = data?.ends ?? [];
    this.ids = data?.ids ?? null;
    this.weights = data?.weights ?? null;
    this.labels = data?.labels ?? {};
    this.places = data?.places ?? {};
    this.geographic = data?.geographic ?? false;
    this.vertexAttributes = data?.vertexAttributes ?? {};
    this.linkAttributes = data?.linkAttributes ?? {};
    this.risks = new Map((data?.risks ?? []).map((risk) => [risk.name, risk]));
    this.size = this.names.length;
    this.linkCount = this.ends.length / 2;
    this.vertexNumbers = new Map(this.names.map((name, vertex) => [name, vertex]));
    this.linkNumbers = new Map((this.ids ?? []).map((id, link) => [id, link]));

    /** @type {number[][]} The links at each vertex. */
    this.linksAt = this.names.map(() => []);
    for (let end = 0; end < this.ends.length; end++) this.linksAt[this.ends[end]].push(end >> 1);

    /** @type {Map<string, number>} How many vertices have each label. */
    this.labelUses = new Map();
    for (const label of Object.values(this.labels)) this.labelUses.set(label, (this.labelUses.get(label) ?? 0) + 1);
  }

  /**
   * Return the other end of a link.
   * @param {number} link
   * @param {number} vertex
   */
  across(link, vertex) {
    return this.ends[2 * link] + this.ends[2 * link + 1] - vertex;
  }

  /**
   * Return the vertices and links that a thing stands for. A thing that the network lacks stands for none.
   * @param {Thing} thing
   * @returns {Members}
   */
  members(thing) {
    if (typeof thing === "string") {
      const vertex = this.vertexNumbers.get(thing);
      return { vertices: vertex === undefined ? [] : [vertex], links: [] };
    }
    if (Array.isArray(thing)) return { vertices: [], links: this.linksBetween(thing) };
    if ("risk" in thing) return this.risks.get(thing.risk) ?? { vertices: [], links: [] };
    const link = this.linkNumbers.get(thing.link);
    return { vertices: [], links: link === undefined ? [] : [link] };
  }

  /**
   * Return the members of all these things together.
   * @param {Thing[]} things
   * @returns {Members}
   */
  membersOfAll(things) {
    const each = things.map((thing) => this.members(thing));
    return { vertices: each.flatMap((some) => some.vertices), links: each.flatMap((some) => some.links) };
  }

  /**
   * Return the vertices among some members, and the ends of their links.
   * @param {Members} members
   */
  touched({ vertices, links }) {
    return [...new Set([...vertices, ...links.flatMap((link) => [this.ends[2 * link], this.ends[2 * link + 1]])])];
  }

  /** @param {Edge} edge */
  linksBetween(edge) {
    let [one, other] = [this.vertexNumbers.get(edge[0]), this.vertexNumbers.get(edge[1])];
    if (one === undefined || other === undefined) return [];
    if (this.linksAt[one].length > this.linksAt[other].length) [one, other] = [other, one];
    return this.linksAt[one].filter((link) => this.across(link, one) === other);
  }

  /**
   * Return a link as a thing. In a graph without ids, that is its edge.
   * @param {number} link
   * @returns {Thing}
   */
  linkThing(link) {
    return this.ids ? { link: this.ids[link] } : this.edge(link);
  }

  /**
   * @param {number} link
   * @returns {Edge}
   */
  edge(link) {
    return [this.names[this.ends[2 * link]], this.names[this.ends[2 * link + 1]]];
  }

  /**
   * Return the ends of an edge or a link, if they are known.
   * @param {Thing} thing
   * @returns {Edge | undefined}
   */
  endsOf(thing) {
    if (Array.isArray(thing)) return thing;
    if (typeof thing === "string" || "risk" in thing) return undefined;
    const link = this.linkNumbers.get(thing.link);
    return thing.ends ?? (link === undefined ? undefined : this.edge(link));
  }

  /**
   * Return the keys under which a table may list this thing. A link may be listed as the edge that it lies on.
   * @param {Thing} thing
   */
  aliases(thing) {
    const ends = this.endsOf(thing);
    return new Set(ends ? [keyOf(thing), keyOf(ends)] : [keyOf(thing)]);
  }

  /**
   * Return what a thing is called: its label if it has one. A label that several vertices share has the name after it.
   * @param {Thing} thing
   * @returns {string}
   */
  called(thing) {
    if (Array.isArray(thing)) return `${this.called(thing[0])} – ${this.called(thing[1])}`;
    if (typeof thing !== "string") return visible("link" in thing ? thing.link : thing.risk);
    const label = this.labels[this.vertexNumbers.get(thing) ?? -1];
    if (label === undefined) return visible(thing);
    return this.labelUses.get(label) === 1 ? visible(label) : `${visible(label)} (${visible(thing)})`;
  }

  /**
   * Return what stands after a thing's name wherever it is listed, such as a link's ends.
   * @param {Thing} thing
   */
  aside(thing) {
    if (typeof thing === "string" || Array.isArray(thing)) return "";
    if ("risk" in thing) return "risk group";
    const ends = this.endsOf(thing);
    return ends ? this.called(ends) : "";
  }

  /**
   * Return every text by which a search may find this thing: its name, and its label.
   * @param {Thing} thing
   * @returns {string[]}
   */
  spellings(thing) {
    if (Array.isArray(thing)) return [...this.spellings(thing[0]), ...this.spellings(thing[1])];
    if (typeof thing !== "string" && "risk" in thing) return [thing.risk];
    const [name, label] =
      typeof thing === "string"
        ? [thing, this.labels[this.vertexNumbers.get(thing) ?? -1]]
        : [thing.link, this.linkAttributes[this.linkNumbers.get(thing.link) ?? -1]?.label];
    return label === undefined ? [name] : [name, String(label)];
  }
}
