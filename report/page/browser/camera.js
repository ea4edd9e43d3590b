/** The part of a layout that is on the screen, and the gestures and keys that move it. */

import { clamp } from "./dom.js";

/** @typedef {{x: number, y: number, scale: number}} Shot The point in the middle, and the pixels for each unit. */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

const GLIDE = 320; // milliseconds
const CLICK_SLACK = 5; // pixels that a pointer may move in a click

export class Camera {
  x = 0;
  y = 0;
  scale = 1;
  width = 0;
  height = 0;
  /** Whether it shows the whole network. It then goes on doing so when the window or the network changes. */
  isHome = true;
  /** @type {Box} */
  home = { left: 0, top: 0, right: 1, bottom: 1 };
  /** The scale at which neighbours are a comfortable distance apart. Framing goes no closer. */
  closeScale = 1;
  glideFrame = 0;

  /** @param {() => void} moved */
  constructor(moved) {
    this.moved = moved;
  }

  /**
   * Return the shot that has all of a box on the screen, with room for labels around it.
   * @param {Box} box
   * @param {number} largestScale
   * @returns {Shot}
   */
  framing({ left, top, right, bottom }, largestScale) {
    const [across, down] = [
      this.width - Math.min(190, 0.2 * this.width),
      this.height - Math.min(84, 0.15 * this.height),
    ];
    const scale = Math.min(largestScale, across / (right - left), down / (bottom - top));
    return { x: (left + right) / 2, y: (top + bottom) / 2, scale };
  }

  homeShot() {
    return this.framing(this.home, 2.5 * this.closeScale);
  }

  /**
   * Tell whether the present view of the whole would also do for a network in this box, so that nothing need move.
   * @param {Box} box
   */
  suits(box) {
    const { x, y, scale } = this.homeShot();
    const [across, down] = [Math.max(x - box.left, box.right - x), Math.max(y - box.top, box.bottom - y)];
    const fits = 2 * across * scale < this.width - 24 && 2 * down * scale < this.height - 24;
    return fits && this.framing(box, 2.5 * this.closeScale).scale < 1.4 * scale;
  }

  /**
   * Bring a box into view, and close enough to be read.
   * @param {Box} box
   */
  reveal(box) {
    const shot = this.framing(box, Math.max(this.closeScale, this.scale));
    if (shot.scale < 1.5 * this.homeShot().scale) this.goHome();
    else this.glideTo({ ...shot, scale: shot.scale < this.closeScale ? 0.85 * shot.scale : shot.scale });
  }

  goHome() {
    this.glideTo(this.homeShot(), true);
  }

  /**
   * @param {Shot} shot
   * @param {boolean} isHome
   */
  jumpTo({ x, y, scale }, isHome = false) {
    cancelAnimationFrame(this.glideFrame);
    Object.assign(this, { x, y, scale, isHome });
    this.moved();
  }

  /**
   * @param {Shot} shot
   * @param {boolean} isHome
   */
  glideTo(shot, isHome = false) {
    const [{ x, y, scale }, start] = [this, performance.now()];
    const isInstant = matchMedia("(prefers-reduced-motion: reduce)").matches || (isHome && this.isHome);
    const step = () => {
      const done = isInstant ? 1 : 1 - (1 - Math.min(1, (performance.now() - start) / GLIDE)) ** 3;
      const between = (/** @type {number} */ from, /** @type {number} */ to) => from + (to - from) * done;
      const now = { x: between(x, shot.x), y: between(y, shot.y), scale: 1 / between(1 / scale, 1 / shot.scale) };
      this.jumpTo(now, isHome && done === 1);
      if (done < 1) this.glideFrame = requestAnimationFrame(step);
    };
    step();
  }

  /**
   * Move the picture by so many pixels.
   * @param {number} across
   * @param {number} down
   */
  pan(across, down) {
    this.jumpTo({ x: this.x - across / this.scale, y: this.y - down / this.scale, scale: this.scale });
  }

  /**
   * Zoom by a factor, keeping one pixel in its place.
   * @param {number} factor
   */
  zoom(factor, atX = this.width / 2, atY = this.height / 2) {
    const scale = clamp(this.scale * factor, this.homeShot().scale / 8, 200 * this.closeScale);
    const shift = 1 / this.scale - 1 / scale;
    this.jumpTo({ x: this.x + (atX - this.width / 2) * shift, y: this.y + (atY - this.height / 2) * shift, scale });
  }

  /**
   * Let the mouse, fingers and keys move the camera over an element.
   * @param {HTMLElement} surface
   * @param {{click: (x: number, y: number) => void, hover: (x: number, y: number) => void}} listeners
   */
  steerFrom(surface, { click, hover }) {
    /** @type {Map<number, [number, number]>} */
    const pointers = new Map();
    let travelled = 0;
    /** @type {(event: MouseEvent) => [number, number]} */
    const spot = (event) => {
      const { left, top } = surface.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };

    surface.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, spot(event));
      surface.setPointerCapture(event.pointerId);
    });
    surface.addEventListener("pointermove", (event) => {
      const [before, now] = [pointers.get(event.pointerId), spot(event)];
      if (!before) return hover(...now);
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      pointers.set(event.pointerId, now);
      travelled += Math.hypot(now[0] - before[0], now[1] - before[1]);
      if (travelled <= CLICK_SLACK) return;
      this.pan((now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
      if (!other) return;
      const [was, is] = [before, now].map(([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1);
      this.zoom(is / was, (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
    });
    surface.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travelled <= CLICK_SLACK) click(...spot(event));
    });
    surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

    const onWheel = (/** @type {WheelEvent} */ event) => {
      const pageScrolls = document.documentElement.scrollHeight > innerHeight + 1 || window.parent !== window;
      if (pageScrolls && !event.ctrlKey && !event.metaKey && document.activeElement !== surface) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      this.zoom(Math.exp(clamp(-pixels, -200, 200) / 400), ...spot(event));
    };
    surface.addEventListener("wheel", onWheel, { passive: false });

    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => this.pan(80, 0),
      ArrowRight: () => this.pan(-80, 0),
      ArrowUp: () => this.pan(0, 80),
      ArrowDown: () => this.pan(0, -80),
      "+": () => this.zoom(1.5),
      "=": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      0: () => this.goHome(),
    };
    surface.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
      event.preventDefault();
      keys[event.key]();
    });
  }
}
