/** How each vertex and link of a map is to look, worked out from an answer's marks and from what the reader chose. */

import { groupStyle } from "./dom.js";

/** @import {Members, Network} from "./network.js" */
/** @import {Focus, MapData, Mark, Thing} from "./types.js" */

/** The styles of what is out of service. */
export const OUT_OF_SERVICE = ["down", "without"];

/** The styles that nothing which the reader chooses can hide. */
const LASTING = [...OUT_OF_SERVICE, "idle", "side", "worse", "source", "target"];
/** The styles of a link that say less than that it is a single point of failure. */
const YIELDING = ["plain", "weak"];

export class Look {
  /**
   * @param {Network} network
   * @param {Partial<MapData>} map
   * @param {Pick<Focus, "thing" | "marks">} focus
   */
  constructor(network, { marks = [], points = [], added = [], groups = [], scope = null }, focus) {
    this.network = network;
    /** @type {string[]} */
    this.vertexStyles = new Array(network.size).fill(scope ? "outside" : "plain");
    if (scope) this.mark([{ style: "plain", things: scope }], []);
    for (const [id, members] of groups) this.mark([{ style: groupStyle(id), things: members }], []);

    /** @type {string[]} A link inside a group has the group's colour. */
    this.linkStyles = Array.from({ length: network.linkCount }, (_, link) => {
      const one = this.vertexStyles[network.ends[2 * link]];
      const other = this.vertexStyles[network.ends[2 * link + 1]];
      return one === other ? one : one === "outside" || other === "outside" ? "outside" : "plain";
    });

    this.mark(marks, []);
    const weakest = network.membersOfAll(points);
    for (const link of weakest.links) if (YIELDING.includes(this.linkStyles[link])) this.linkStyles[link] = "point";
    /** The vertices that are single points of failure. */
    this.rings = weakest.vertices;
    this.mark(focus.marks, LASTING);

    /** @type {[number, number][]} */
    this.added = added.flatMap((edge) => {
      const [one, other] = network.membersOfAll([edge[0], edge[1]]).vertices;
      return other === undefined ? [] : [[one, other]];
    });
    /** An edge that the network lacks, such as one to be built, is shown by its ends. */
    const shown = (/** @type {Thing} */ thing) =>
      Array.isArray(thing) && !network.linksBetween(thing).length ? [thing[0], thing[1]] : [thing];
    /** @type {Members} What the chosen row names. Everything else is dimmed. */
    this.lit = network.membersOfAll(focus.marks.flatMap((mark) => mark.things).flatMap(shown));
    /** @type {Members} */
    this.selected = network.membersOfAll(focus.thing === null ? [] : shown(focus.thing));
  }

  /**
   * Give things their styles. The first of `marks` holds, and so does a present style that is among `lasting`.
   * @param {Mark[]} marks
   * @param {string[]} lasting
   */
  mark(marks, lasting) {
    for (const { style, things } of [...marks].reverse()) {
      const { vertices, links } = this.network.membersOfAll(things);
      for (const vertex of vertices)
        if (!lasting.includes(this.vertexStyles[vertex])) this.vertexStyles[vertex] = style;
      for (const link of links) if (!lasting.includes(this.linkStyles[link])) this.linkStyles[link] = style;
    }
  }

  /**
   * Return the shapes that a legend shows for a style, which are none if nothing has that style.
   * @param {string} style
   */
  shapesOf(style) {
    /** @type {("dot" | "line" | "ring")[]} */
    const shapes = [];
    if (this.vertexStyles.includes(style)) shapes.push("dot");
    if (style === "point" && this.rings.length) shapes.push("ring");
    if ((style !== "plain" && this.linkStyles.includes(style)) || (style === "new" && this.added.length))
      shapes.push("line");
    return shapes;
  }
}
