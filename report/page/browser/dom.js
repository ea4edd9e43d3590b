/** Building elements. A string always becomes a text node, so no name can ever be taken for markup. */

/** @import {Key} from "./types.js" */
/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | undefined | ((event: any) => void)>} Settings */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Settings} settings Attributes, and listeners by the name of their event.
 * @param {Child[]} children
 */
function filled(element, settings, children) {
  for (const [name, value] of Object.entries(settings)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined) element.setAttribute(name, String(value));
  }
  setChildren(element, children);
  return element;
}

/**
 * Replace an element's children, leaving out those that are empty.
 * @param {Element} element
 * @param {Child[]} children
 */
export function setChildren(element, children) {
  element.replaceChildren();
  for (const child of children) if (child) element.append(child);
}

/**
 * Return a new HTML element. A child may be a list of children.
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Settings} settings
 * @param {(Child | Child[])[]} children
 */
export function html(tag, settings = {}, ...children) {
  return filled(document.createElement(tag), settings, children.flat());
}

/**
 * Return a new SVG element.
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag
 * @param {Settings} settings
 * @param {(Child | Child[])[]} children
 */
export function svg(tag, settings = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), settings, children.flat());
}

/**
 * Return a button. One that shows only a sign is described by `title`.
 * @param {Child} content
 * @param {(event: MouseEvent) => void} click
 * @param {string} [className]
 * @param {string} [title]
 */
export function button(content, click, className, title) {
  return html("button", { type: "button", class: className, title, "aria-label": title, click }, content);
}

/**
 * Return one entry of a legend.
 * @param {Key} key
 * @param {("dot" | "line" | "ring" | "box")[]} shapes
 */
export function legendKey([style, meaning], shapes) {
  const samples = shapes.map((shape) => html("i", { class: `${shape} is-${style}` }));
  return html("span", { class: "key" }, samples, meaning);
}

/**
 * Return the style that gives a group its colour. An id has the same colour in every picture.
 * @param {number} id
 */
export function groupStyle(id) {
  return `group-${id % GROUP_COLOURS}`;
}

export const GROUP_COLOURS = 12;

/**
 * Return `value`, or the nearer bound if it lies outside them.
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}
