/** A canvas that shows a network, with pan and zoom, and tells what the pointer is on. */

import { Camera } from "./camera.js";
import { button, html, setChildren } from "./dom.js";
import { boxAround, typicalLength } from "./layout.js";
import { Painter } from "./painter.js";
import { onAppearance } from "./theme.js";

/** @import {Shot} from "./camera.js" */
/** @import {Child} from "./dom.js" */
/** @import {Look} from "./look.js" */
/** @import {Thing} from "./types.js" */

/** While a network with more vertices and links is moved, its last drawing is moved as an image. */
const MOST_REDRAWN = 2500;
const SETTLE = 90; // milliseconds without movement, after which it is drawn again
const REACH = 7; // pixels from which a thing can be clicked
const PRINTED = { width: 1000, height: 640 };

export class Viewport {
  /** @type {Painter | null} */
  painter = null;
  /** @type {Shot | null} What the canvas was last drawn for. */
  drawn = null;
  /** @type {(() => void) | null} What is to be done once the canvas has a size. */
  waiting = null;
  isPrinting = false;
  frame = 0;
  timer = 0;

  /**
   * @param {string} description For those who cannot see it.
   * @param {(thing: Thing | null) => void} pick
   */
  constructor(description, pick) {
    const camera = new Camera(() => this.moved());
    this.camera = camera;
    this.canvas = html("canvas");
    this.tip = html("div", { class: "tip", hidden: "" });
    this.pin = html("div", { class: "pin", hidden: "" });
    const label = `${description}. Arrow keys move it, plus and minus zoom, and 0 shows all.`;
    const hideTip = () => this.tip.toggleAttribute("hidden", true);
    const settings = { class: "surface", tabindex: 0, role: "img", "aria-label": label, pointerleave: hideTip };
    this.surface = html("div", settings, this.canvas, this.pin, this.tip);
    const controls = [
      button("+", () => camera.zoom(1.6), "", "Zoom in"),
      button("−", () => camera.zoom(1 / 1.6), "", "Zoom out"),
      button("⤢", () => camera.goHome(), "", "Show all"),
    ];
    this.element = html("div", { class: "viewport" }, this.surface, html("div", { class: "zoom" }, controls));
    camera.steerFrom(this.surface, { click: (x, y) => pick(this.thingAt(x, y)), hover: (x, y) => this.hover(x, y) });
    this.surface.addEventListener(
      "wheel",
      (event) => {
        if (!event.defaultPrevented)
          this.showTip(["Click the map, or hold Ctrl, to zoom with the wheel."], event.offsetX, event.offsetY);
      },
      { passive: true },
    );
    new ResizeObserver(() => this.draw()).observe(this.surface);
    onAppearance((isPrinting) => {
      this.isPrinting = isPrinting;
      this.draw();
    });
  }

  /**
   * Show a network. The camera stays where it is, unless it was showing everything.
   * @param {Look} look
   * @param {Float64Array} points
   * @param {number[] | null} [radii]
   */
  show(look, points, radii = null) {
    const { network } = look;
    let spacing = this.painter?.spacing ?? 1;
    if (points !== this.painter?.points) {
      const isUpdate = network.names.some((name) => this.painter?.network.vertexNumbers.has(name));
      const inside = [...network.names.keys()].filter((vertex) => look.vertexStyles[vertex] !== "outside");
      const home = boxAround(points, inside.length ? inside : network.names.keys(), radii);
      const share = Math.sqrt(((home.right - home.left) * (home.bottom - home.top)) / (inside.length || 1));
      spacing = Math.min(typicalLength(network, points) || share || 1, 0.8 * share || Infinity);
      const staysPut = this.drawn !== null && isUpdate && this.camera.suits(home);
      if (network.size && !staysPut) Object.assign(this.camera, { home, closeScale: 72 / spacing });
    }
    this.painter = new Painter(look, points, spacing, radii);
    this.draw();
  }

  /** Bring what is chosen into view. */
  reveal() {
    if (!this.painter) return;
    const { look, network, points, radii } = this.painter;
    const vertices = [...network.touched(look.lit), ...network.touched(look.selected)];
    if (vertices.length) this.whenSized(() => this.camera.reveal(boxAround(points, vertices, radii)));
  }

  /** @param {() => void} action */
  whenSized(action) {
    if (this.drawn && this.surface.clientWidth) action();
    else this.waiting = action;
  }

  moved() {
    const { camera, drawn, painter } = this;
    this.tip.hidden = true;
    cancelAnimationFrame(this.frame);
    clearTimeout(this.timer);
    if (!drawn || !painter || painter.network.size + painter.network.linkCount <= MOST_REDRAWN) {
      this.frame = requestAnimationFrame(() => this.draw());
      return;
    }
    const [across, down] = [(drawn.x - camera.x) * camera.scale, (drawn.y - camera.y) * camera.scale];
    this.canvas.style.transform = `translate(${across}px, ${down}px) scale(${camera.scale / drawn.scale})`;
    this.pin.hidden = true;
    this.timer = setTimeout(() => this.draw(), SETTLE);
  }

  draw() {
    const { camera, canvas, painter, surface } = this;
    const context = canvas.getContext("2d");
    if (!painter || !context || !surface.clientWidth) return;
    Object.assign(camera, this.isPrinting ? PRINTED : { width: surface.clientWidth, height: surface.clientHeight });
    if (camera.isHome) Object.assign(camera, camera.homeShot());
    const density = this.isPrinting ? 2 : devicePixelRatio;
    canvas.width = Math.round(camera.width * density);
    canvas.height = Math.round(camera.height * density);
    Object.assign(canvas.style, { transform: "", width: `${camera.width}px`, height: `${camera.height}px` });
    context.scale(density, density);
    const shot = this.isPrinting ? { ...PRINTED, ...camera.homeShot() } : camera;
    painter.project(shot);
    painter.paint(context);
    this.drawn = { x: shot.x, y: shot.y, scale: shot.scale };
    this.placePin(painter);
    const action = this.waiting;
    this.waiting = null;
    action?.();
  }

  /**
   * Put a pulse on the one thing that is selected, so that the eye finds it in a crowd.
   * @param {Painter} painter
   */
  placePin(painter) {
    const { vertices, links } = painter.look.selected;
    this.pin.hidden = vertices.length + links.length !== 1;
    if (this.pin.hidden) return;
    const [x1, y1, x2 = x1, y2 = y1] = links.length
      ? painter.segment(links[0])
      : painter.screen.subarray(2 * vertices[0], 2 * vertices[0] + 2);
    Object.assign(this.pin.style, { left: `${(x1 + x2) / 2}px`, top: `${(y1 + y2) / 2}px` });
  }

  /**
   * Return the thing at a pixel: the nearest vertex within reach, or else the nearest link.
   * @param {number} x
   * @param {number} y
   */
  thingAt(x, y) {
    const { painter } = this;
    if (!painter) return null;
    painter.project(this.camera);
    const { network, screen } = painter;
    const vertex = nearest(network.size, REACH - 2, (vertex) => {
      return Math.hypot(screen[2 * vertex] - x, screen[2 * vertex + 1] - y) - painter.radius(vertex);
    });
    if (vertex !== null) return network.names[vertex];
    const link = nearest(network.linkCount, REACH, (link) => {
      const [x1, y1, x2, y2] = painter.segment(link);
      const along = ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2);
      return along >= 0 && along <= 1 ? Math.hypot(x1 + along * (x2 - x1) - x, y1 + along * (y2 - y1) - y) : Infinity;
    });
    return link === null ? null : network.linkThing(link);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  hover(x, y) {
    const [thing, network] = [this.thingAt(x, y), this.painter?.network];
    this.tip.hidden = thing === null;
    this.surface.classList.toggle("on-thing", thing !== null);
    if (thing !== null && network) this.showTip([html("b", {}, network.called(thing)), network.aside(thing)], x, y);
  }

  /**
   * @param {Child[]} content
   * @param {number} x
   * @param {number} y
   */
  showTip(content, x, y) {
    this.tip.hidden = false;
    setChildren(this.tip, content);
    const left = Math.min(x + 14, this.camera.width - this.tip.offsetWidth - 4);
    Object.assign(this.tip.style, { left: `${Math.max(4, left)}px`, top: `${y < 50 ? y + 18 : y - 38}px` });
  }
}

/**
 * Return which of so many items is nearest, or null if none is within reach.
 * @param {number} count
 * @param {number} reach
 * @param {(item: number) => number} distanceTo
 */
function nearest(count, reach, distanceTo) {
  let [found, least] = [-1, reach];
  for (let item = 0; item < count; item++) {
    const distance = distanceTo(item);
    if (distance < least) [found, least] = [item, distance];
  }
  return found < 0 ? null : found;
}
