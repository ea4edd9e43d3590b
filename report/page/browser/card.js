/** The card that says what is known of the selected thing. */

import { button, html } from "./dom.js";
import { typeOf } from "./network.js";
import { chips } from "./table.js";
import { number, visible } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Network} from "./network.js" */
/** @import {Attributes, Thing} from "./types.js" */
/** @typedef {[term: string, value: Child]} Fact */

const SHOWN_ELSEWHERE = ["label", "risks", "longitude", "latitude", "x", "y"];

/**
 * @param {Network} network
 * @param {Thing} thing
 * @param {{states: Child[], facts: Fact[], action: Child}} told What the answer and the page have to add.
 * @param {(thing: Thing | null) => void} pick
 */
export function card(network, thing, { states, facts, action }, pick) {
  const rows = [...facts, ...networkFacts(network, thing, pick)].filter(([, value]) => value);
  const title = html("h3", {}, html("bdi", {}, network.called(thing)), " ", html("small", {}, typeOf(thing)));
  return html(
    "div",
    { class: "card", role: "region", "aria-label": "What is selected" },
    html(
      "div",
      { class: "card-head" },
      title,
      action,
      button("×", () => pick(null), "plain-button", "Close"),
    ),
    states.length > 0 && html("p", { class: "states" }, states),
    html(
      "dl",
      {},
      rows.flatMap(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]),
    ),
  );
}

/**
 * @param {Network} network
 * @param {Thing} thing
 * @param {(thing: Thing) => void} pick
 * @returns {Fact[]}
 */
function networkFacts(network, thing, pick) {
  const listed = (/** @type {Thing[]} */ things) => things.length > 0 && chips(network, things, pick, 8);
  const linksOf = (/** @type {number[]} */ links) => listed(links.map((link) => network.linkThing(link)));
  const { vertices, links } = network.members(thing);
  /** @type {(attributes?: Attributes) => Fact[]} */
  const described = (attributes = {}) => [
    ["Risk groups", listed([attributes.risks ?? []].flat().map((risk) => ({ risk: String(risk) })))],
    ...Object.entries(attributes).flatMap(([key, value]) => {
      const text = typeof value === "number" ? number(value) : visible([value].flat().join(", "));
      return SHOWN_ELSEWHERE.includes(key) ? [] : [/** @type {Fact} */ ([visible(key), text])];
    }),
  ];

  if (typeof thing === "string") {
    const around = network.linksAt[vertices[0]] ?? [];
    const neighbours = around.map((link) => network.names[network.across(link, vertices[0])]);
    return [
      ["Name", network.called(thing) !== visible(thing) && visible(thing)],
      ...described(network.vertexAttributes[vertices[0]]),
      network.ids ? ["Links", linksOf(around)] : ["Neighbours", listed(neighbours)],
    ];
  }
  if (!Array.isArray(thing) && "risk" in thing) {
    return [
      ["Links", linksOf(links)],
      ["Vertices", listed(vertices.map((vertex) => network.names[vertex]))],
    ];
  }
  const [label, weights] = [network.linkAttributes[links[0]]?.label, network.weights];
  return [
    ["Ends", listed(network.endsOf(thing)?.slice(0, 2).map(String) ?? [])],
    ["Label", label !== undefined && visible(String(label))],
    ["Links", Array.isArray(thing) && network.ids && linksOf(links)],
    [network.ids ? "Capacity" : "Weight", weights && links.map((link) => number(weights[link])).join(" + ")],
    ...described(links.length === 1 ? network.linkAttributes[links[0]] : {}),
  ];
}
