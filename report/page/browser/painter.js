/** Drawing a network on a canvas. Things of one style are drawn together, and what is off the screen is left out. */

import { clamp, GROUP_COLOURS, groupStyle } from "./dom.js";
import { Labels } from "./labels.js";
import { pushApart } from "./layout.js";
import { OUT_OF_SERVICE } from "./look.js";
import { shortened } from "./words.js";

/** @import {Look} from "./look.js" */
/** @import {Shot} from "./camera.js" */
/** @typedef {{width: number, size: number, dash?: number[], halo?: boolean, hollow?: boolean, square?: boolean}} Pen */
/** @typedef {{style: string, pen: Pen, isDim: boolean, items: number[]}} Batch */

/**
 * The pen of each style, in the order of drawing. `width` scales a line, and `size` a dot. The colour is the style
 * sheet's variable of the same name.
 * @type {Record<string, Pen>}
 */
const PENS = {
  outside: { width: 0.7, size: 0.6 },
  idle: { width: 1.1, size: 1, dash: [2, 5] },
  plain: { width: 1, size: 0.85 },
  ...Object.fromEntries(Array.from({ length: GROUP_COLOURS }, (_, id) => [groupStyle(id), { width: 1, size: 1.15 }])),
  weak: { width: 1.3, size: 1.1 },
  point: { width: 1.6, size: 1 },
  good: { width: 2, size: 1.2 },
  path: { width: 2.4, size: 1.2 },
  new: { width: 2.4, size: 1.2, dash: [7, 5] },
  worse: { width: 2, size: 1.25, halo: true, hollow: true },
  side: { width: 2, size: 1.25, halo: true },
  cut: { width: 2.8, size: 1.45, halo: true, square: true },
  source: { width: 2, size: 1.45, square: true },
  target: { width: 2, size: 1.45, square: true },
  without: { width: 2.2, size: 1.7, dash: [6, 5], halo: true },
  down: { width: 2.4, size: 1.7, dash: [6, 5], halo: true },
};
const ORDER = Object.keys(PENS);
const PARALLEL_GAP = 4.5; // pixels between two links with the same ends
const MOST_IN_A_PATH = 64; // a browser takes far more than linear time to fill or stroke one long path
const MOST_LABELLED = 1500; // with more vertices on the screen, only those that matter have labels
const MOST_BOLD = 24; // labels
const SMALL = 600; // vertices
const FEW = 150; // so many things of one style are drawn large at any zoom, so that they can be found

export class Painter {
  /**
   * @param {Look} look
   * @param {Float64Array} points The layout.
   * @param {number} spacing The usual distance between neighbouring vertices in the layout.
   * @param {number[] | null} radii Each vertex's radius in the layout, if they differ.
   */
  constructor(look, points, spacing, radii) {
    this.look = look;
    this.network = look.network;
    this.points = points;
    this.spacing = spacing;
    this.radii = radii;
    this.screen = new Float32Array(points.length);
    this.lanes = lanes(look);
    this.scaled = points;
    this.scale = 0;
    this.dot = 1;
    this.size = { width: 0, height: 0 };

    const litVertices = new Set(this.network.touched(look.lit));
    const isAnyLit = litVertices.size > 0;
    this.vertexBatches = batches(look.vertexStyles, isAnyLit ? litVertices : null);
    const inside = look.lit.vertices.flatMap((vertex) =>
      this.network.linksAt[vertex].filter((link) => litVertices.has(this.network.across(link, vertex))),
    );
    this.linkBatches = batches(look.linkStyles, isAnyLit ? new Set([...look.lit.links, ...inside]) : null);
    const selected = new Set(this.network.touched(look.selected));
    const named = new Set([...(litVertices.size <= MOST_BOLD ? litVertices : []), ...look.added.flat(), ...selected]);
    this.ringed = new Set(look.rings);
    const rank = look.vertexStyles.map((style, vertex) => {
      const weight = radii ? radii[vertex] : this.network.linksAt[vertex].length;
      const shownAs = this.ringed.has(vertex) && ORDER.indexOf(style) < ORDER.indexOf("point") ? "point" : style;
      const place = named.has(vertex)
        ? ORDER.length + Number(selected.has(vertex))
        : ORDER.indexOf(shownAs.replace(/^group.*/, groupStyle(0)));
      return place + weight / (weight + 1);
    });
    this.rank = rank;
    this.labelOrder = [...rank.keys()].sort((one, other) => rank[other] - rank[one]);
  }

  /**
   * Work out where the vertices are on the screen. In a small network, dots that would cover each other give way.
   * @param {Shot & {width: number, height: number}} camera
   */
  project(camera) {
    const { screen, network } = this;
    this.size = { width: camera.width, height: camera.height };
    const dot = clamp(
      0.13 * this.spacing * camera.scale,
      network.size < SMALL ? 2.6 : 1.1,
      6.5 * textScale(camera.width),
    );
    if (camera.scale !== this.scale || dot !== this.dot) {
      this.scale = camera.scale;
      this.dot = dot;
      this.scaled = this.points.map((value) => value * camera.scale);
      if (network.size < SMALL && !this.radii) pushApart(this.scaled, (network.size < 60 ? 4 : 2.6) * dot);
    }
    for (let at = 0; at < screen.length; at += 2) {
      screen[at] = this.scaled[at] - camera.x * camera.scale + camera.width / 2;
      screen[at + 1] = this.scaled[at + 1] - camera.y * camera.scale + camera.height / 2;
    }
  }

  /**
   * Return a link's two ends on the screen, as x1, y1, x2, y2. Parallel links lie side by side.
   * @param {number} link
   */
  segment(link) {
    const [one, other] = [2 * this.network.ends[2 * link], 2 * this.network.ends[2 * link + 1]];
    const [x1, y1, x2, y2] = [this.screen[one], this.screen[one + 1], this.screen[other], this.screen[other + 1]];
    if (!this.lanes[link]) return [x1, y1, x2, y2];
    const shift = (this.lanes[link] * Math.min(PARALLEL_GAP, 1.1 * this.dot)) / (Math.hypot(x2 - x1, y2 - y1) || 1);
    const [dx, dy] = [(y1 - y2) * shift, (x2 - x1) * shift];
    return [x1 + dx, y1 + dy, x2 + dx, y2 + dy];
  }

  /** @param {number} vertex */
  radius(vertex) {
    if (this.radii) return Math.max(1.5, this.radii[vertex] * this.scale);
    return this.dot * (PENS[this.look.vertexStyles[vertex]] ?? PENS.plain).size;
  }

  /** @param {number} vertex */
  isOnScreen(vertex) {
    const [x, y, margin] = [this.screen[2 * vertex], this.screen[2 * vertex + 1], this.radius(vertex) + 4];
    return x > -margin && y > -margin && x < this.size.width + margin && y < this.size.height + margin;
  }

  /** @param {CanvasRenderingContext2D} context */
  paint(context) {
    const sheet = getComputedStyle(context.canvas);
    const colour = (/** @type {string} */ name) =>
      sheet.getPropertyValue(`--${name}`) || sheet.getPropertyValue("--plain");
    const line = clamp(this.dot / 3.6, this.network.linkCount < 2000 ? 1 : 0.6, 2.2);
    context.lineCap = "round";

    context.strokeStyle = colour("path");
    context.globalAlpha = 0.3;
    context.lineWidth = 9 + 2 * line;
    this.strokeLinks(context, this.look.selected.links);
    context.lineWidth = 3 + 2 * line;
    const atSelected = this.look.selected.vertices.flatMap((vertex) => this.network.linksAt[vertex]);
    if (atSelected.length <= 40) this.strokeLinks(context, atSelected);
    for (const batch of this.linkBatches) this.paintLinks(context, batch, line, colour);
    this.paintAdded(context, line, colour("new"));

    context.globalAlpha = this.look.lit.vertices.length + this.look.lit.links.length ? 0.35 : 1;
    context.strokeStyle = colour("point");
    context.lineWidth = clamp(this.dot / 3, 0.8, 2);
    this.trace(
      context,
      this.look.rings,
      (radius) => radius + clamp(0.7 * this.dot, 1, 3.5),
      () => context.stroke(),
    );
    for (const batch of this.vertexBatches) this.paintVertices(context, batch, colour);

    context.globalAlpha = 1;
    context.strokeStyle = colour("path");
    context.lineWidth = 2.5;
    this.trace(
      context,
      this.look.selected.vertices,
      (radius) => radius + 7,
      () => context.stroke(),
    );
    this.paintLabels(context, colour, sheet.fontFamily);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Batch} batch
   * @param {number} line The width of a plain link.
   * @param {(name: string) => string} colour
   */
  paintLinks(context, { style, pen, isDim, items }, line, colour) {
    const isBackground = pen.width <= 1;
    const crowding = (this.network.linkCount / this.network.size) * Math.sqrt(6 / this.dot);
    const alpha = (isBackground ? clamp(5 / crowding, 0.06, style === "plain" ? 1 : 0.7) : 1) * (isDim ? 0.45 : 1);
    const width = pen.width * (!isBackground && items.length <= FEW ? Math.max(line, 1) : line);
    context.strokeStyle = colour(style === "plain" ? "wire" : style);
    if (pen.halo && !isDim && items.length <= FEW) {
      context.globalAlpha = 0.16;
      context.lineWidth = width + 9;
      this.strokeLinks(context, items);
    }
    context.globalAlpha = alpha;
    context.lineWidth = isBackground && items.length > 3000 ? Math.min(width, 1 / devicePixelRatio) : width; // far faster
    context.setLineDash((pen.dash ?? []).map((length) => length * Math.max(1, width / 3)));
    this.strokeLinks(context, items);
    context.setLineDash([]);
    if (!OUT_OF_SERVICE.includes(style)) return;
    for (const link of items) {
      const [x1, y1, x2, y2] = this.segment(link);
      badge(context, (x1 + x2) / 2, (y1 + y2) / 2, Math.max(6, 1.3 * this.dot), colour(style), colour("card"));
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number[]} links
   */
  strokeLinks(context, links) {
    const { width, height } = this.size;
    let traced = 0;
    context.beginPath();
    for (const link of links) {
      const [x1, y1, x2, y2] = this.segment(link);
      if ((x1 < 0 && x2 < 0) || (y1 < 0 && y2 < 0) || (x1 > width && x2 > width) || (y1 > height && y2 > height))
        continue;
      context.moveTo(x1, y1);
      context.lineTo(x2, y2);
      if (++traced % MOST_IN_A_PATH) continue;
      context.stroke();
      context.beginPath();
    }
    context.stroke();
  }

  /**
   * A new link is bent, so that it hides no link that is there.
   * @param {CanvasRenderingContext2D} context
   * @param {number} line
   * @param {string} colour
   */
  paintAdded(context, line, colour) {
    context.globalAlpha = 1;
    context.strokeStyle = colour;
    context.lineWidth = PENS.new.width * (this.look.added.length <= FEW ? Math.max(line, 0.9) : line / 2);
    context.setLineDash(this.look.added.length <= FEW ? [2 * context.lineWidth, 2 * context.lineWidth] : []);
    for (const ends of this.look.added) {
      const [x1, y1, x2, y2] = ends.flatMap((vertex) => [this.screen[2 * vertex], this.screen[2 * vertex + 1]]);
      context.beginPath();
      context.moveTo(x1, y1);
      context.quadraticCurveTo((x1 + x2) / 2 + 0.14 * (y2 - y1), (y1 + y2) / 2 - 0.14 * (x2 - x1), x2, y2);
      context.stroke();
    }
    context.setLineDash([]);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Batch} batch
   * @param {(name: string) => string} colour
   */
  paintVertices(context, { style, pen, isDim, items }, colour) {
    const standsOut = (pen.halo || pen.square) && !isDim && items.length <= FEW;
    const sized = (/** @type {number} */ radius) => (standsOut ? Math.max(radius, 3 * pen.size) : radius);
    const fill = () => context.fill();
    context.fillStyle = context.strokeStyle = colour(style);
    if (pen.halo && standsOut && !this.radii) {
      context.globalAlpha = 0.2;
      this.trace(context, items, (radius) => 1.6 * sized(radius) + 4, fill);
    }
    context.globalAlpha = 1;
    if (OUT_OF_SERVICE.includes(style)) {
      for (const vertex of items) {
        const [x, y] = [this.screen[2 * vertex], this.screen[2 * vertex + 1]];
        badge(context, x, y, Math.max(6, this.radius(vertex)), colour(style), colour("card"));
      }
      return;
    }
    context.fillStyle = colour("card");
    if (this.dot > 2.5) this.trace(context, items, (radius) => sized(radius) + 1.2, fill, pen.square);
    context.globalAlpha = isDim ? 0.45 : 1;
    context.fillStyle = colour(style);
    this.trace(context, items, sized, fill, pen.square);
    context.fillStyle = colour("card");
    if (pen.hollow) this.trace(context, items, (radius) => 0.45 * sized(radius), fill);
  }

  /**
   * Trace a circle or a diamond around each vertex that is on the screen, and call `finish` to fill or stroke them.
   * @param {CanvasRenderingContext2D} context
   * @param {number[]} vertices
   * @param {(radius: number) => number} sized
   * @param {() => void} finish
   */
  trace(context, vertices, sized, finish, isDiamond = false) {
    for (const vertex of vertices) {
      if (!this.isOnScreen(vertex)) continue;
      const [x, y, radius] = [this.screen[2 * vertex], this.screen[2 * vertex + 1], sized(this.radius(vertex))];
      context.beginPath();
      if (isDiamond) {
        const reach = 1.2 * radius;
        for (const [across, down] of [
          [1, 0],
          [0, 1],
          [-1, 0],
          [0, -1],
        ])
          context.lineTo(x + across * reach, y + down * reach);
      } else if (radius < 1.3) context.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      else context.arc(x, y, radius, 0, 2 * Math.PI);
      finish();
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {(name: string) => string} colour
   * @param {string} font
   */
  paintLabels(context, colour, font) {
    const { network, look, screen } = this;
    const shown = this.labelOrder.filter((vertex) => this.isOnScreen(vertex));
    const isCrowded = shown.length > MOST_LABELLED;
    const textSize = (shown.length > 60 ? 11 : 13) * textScale(this.size.width);
    const labels = new Labels(context, this.size, textSize, font, colour("card"));
    if (!isCrowded)
      for (const vertex of shown) labels.avoid(screen[2 * vertex], screen[2 * vertex + 1], this.radius(vertex));

    const failing = this.linkBatches.filter(({ pen, items }) => network.ids && pen.halo && items.length <= 12);
    for (const { style, items } of failing.filter((batch) => !batch.isDim)) {
      for (const link of items) {
        const [x1, y1, x2, y2] = this.segment(link);
        const text = shortened(network.called(network.linkThing(link)), 24);
        labels.avoid((x1 + x2) / 2, (y1 + y2) / 2, 7);
        labels.place(text, (x1 + x2) / 2, (y1 + y2) / 2, 1.3 * this.dot + 3, [y2 - y1, x1 - x2], colour(style), true);
      }
    }
    let bold = 0;
    for (const vertex of shown.slice(
      0,
      isCrowded ? MOST_BOLD : (this.size.width * this.size.height) / (26 * textSize ** 2),
    )) {
      const matters = this.rank[vertex] >= ORDER.indexOf("worse") && bold++ < MOST_BOLD;
      if (isCrowded && !matters) break;
      const text = shortened(network.called(network.names[vertex]), 28);
      const ink = colour(matters ? "ink" : look.vertexStyles[vertex] === "outside" ? "wire" : "soft");
      const gap =
        this.radius(vertex) + ((matters || this.ringed.has(vertex)) && !this.radii ? 0.8 * this.dot + 1 : 2.5);
      labels.place(text, screen[2 * vertex], screen[2 * vertex + 1], gap, this.freeSide(vertex), ink, matters);
    }
  }

  /**
   * Return the direction from a vertex in which its links leave the most room.
   * @param {number} vertex
   * @returns {[number, number]}
   */
  freeSide(vertex) {
    const angles = this.network.linksAt[vertex].slice(0, 12).map((link) => {
      const other = 2 * this.network.across(link, vertex);
      return Math.atan2(
        this.screen[other + 1] - this.screen[2 * vertex + 1],
        this.screen[other] - this.screen[2 * vertex],
      );
    });
    angles.sort((one, other) => one - other);
    const gaps = angles.map((angle, at) => (angles[at + 1] ?? angles[0] + 2 * Math.PI) - angle);
    const widest = gaps.indexOf(Math.max(...gaps));
    const middle = angles.length ? angles[widest] + gaps[widest] / 2 : Math.PI / 2;
    return [Math.cos(middle), Math.sin(middle)];
  }
}

/**
 * Return by how much text and dots grow on a wide screen, which is read from afar.
 * @param {number} width
 */
function textScale(width) {
  return clamp(width / 1100, 1, 2);
}

/**
 * Sort things into batches of one style, in the order of drawing. If some are `lit`, the others are dimmed.
 * @param {string[]} styles
 * @param {Set<number> | null} lit
 * @returns {Batch[]}
 */
function batches(styles, lit) {
  /** @type {Map<string, Batch>[]} */
  const [dim, bright] = [new Map(), new Map()];
  for (const [item, style] of styles.entries()) {
    const isDim = lit !== null && !lit.has(item) && ORDER.indexOf(style) < ORDER.indexOf("worse");
    const layer = isDim ? dim : bright;
    if (!layer.has(style)) layer.set(style, { style, pen: PENS[style] ?? PENS.plain, isDim, items: [] });
    layer.get(style)?.items.push(item);
  }
  const byOrder = (/** @type {Batch} */ one, /** @type {Batch} */ other) =>
    ORDER.indexOf(one.style) - ORDER.indexOf(other.style);
  return [dim, bright].flatMap((layer) => [...layer.values()].sort(byOrder));
}

/**
 * Return for each link how many gaps it lies to the left of the straight line, among the links with the same ends.
 * @param {Look} look
 */
function lanes({ network }) {
  const found = new Float32Array(network.linkCount);
  if (!network.ids) return found;
  /** @type {Map<number, number[]>} */
  const bundles = new Map();
  for (let link = 0; link < network.linkCount; link++) {
    const [one, other] = [network.ends[2 * link], network.ends[2 * link + 1]];
    const pair = Math.min(one, other) * network.size + Math.max(one, other);
    if (!bundles.get(pair)?.push(link)) bundles.set(pair, [link]);
  }
  for (const bundle of bundles.values()) {
    for (const [at, link] of bundle.entries()) {
      const side = Math.sign(network.ends[2 * link + 1] - network.ends[2 * link]);
      found[link] = side * (at - (bundle.length - 1) / 2) * Math.min(1, 4 / bundle.length);
    }
  }
  return found;
}

/**
 * Draw a disc with a cross in it, which marks what is out of service by shape as well as by colour.
 * @param {CanvasRenderingContext2D} context
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 * @param {string} fill
 * @param {string} cross
 */
function badge(context, x, y, radius, fill, cross) {
  const arm = 0.4 * radius;
  context.fillStyle = fill;
  context.strokeStyle = cross;
  context.lineWidth = radius / 4;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
  context.beginPath();
  for (const side of [-1, 1]) {
    context.moveTo(x - arm, y - side * arm);
    context.lineTo(x + arm, y + side * arm);
  }
  context.stroke();
}
