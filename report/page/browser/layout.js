/**
 * Where the vertices go: at their coordinates, where they were before, or in a layout of their own.
 * A layout is x and y for each vertex in turn, with y growing downwards. NaN stands for a place that is not known yet.
 */

import { stressLayout } from "./stress.js";

/** @import {Network} from "./network.js" */
/** @typedef {{places: Record<string, [number, number]>, linkLength: number}} Remembered */

const GOLDEN_ANGLE = 2.39996;

/** @type {WeakMap<Network, Float64Array>} */
const layouts = new WeakMap();

/**
 * Return the network's layout, which is computed once. Vertices stay where they were `earlier`, unless so much has
 * changed that it is another network.
 * @param {Network} network
 * @param {Remembered | null} [earlier]
 */
export function layoutOf(network, earlier = null) {
  const points = layouts.get(network) ?? atCoordinates(network) ?? asBefore(network, earlier) ?? freshLayout(network);
  layouts.set(network, points);
  return points;
}

/**
 * Return what `layoutOf` needs in order to keep this network's vertices in their places.
 * @param {Network} network
 * @returns {Remembered}
 */
export function remembered(network) {
  const points = layoutOf(network);
  const places = network.names.map((name, vertex) => [name, [points[2 * vertex], points[2 * vertex + 1]]]);
  return { places: Object.fromEntries(places), linkLength: typicalLength(network, points) };
}

/**
 * Return the median length of the links whose ends are in different known places, or 0 if there is none.
 * @param {Network} network
 * @param {Float64Array} points
 */
export function typicalLength({ ends, linkCount }, points) {
  const lengths = new Float64Array(linkCount).map((_, link) => {
    const [one, other] = [2 * ends[2 * link], 2 * ends[2 * link + 1]];
    return Math.hypot(points[one] - points[other], points[one + 1] - points[other + 1]);
  });
  const known = lengths.filter((length) => length > 0).sort();
  return known[known.length >> 1] ?? 0;
}

/**
 * Return the box around some vertices, each widened by its radius.
 * @param {Float64Array} points
 * @param {Iterable<number>} vertices
 * @param {number[] | null} [radii]
 */
export function boxAround(points, vertices, radii = null) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const vertex of vertices) {
    const radius = radii ? radii[vertex] : 0;
    box.left = Math.min(box.left, points[2 * vertex] - radius);
    box.right = Math.max(box.right, points[2 * vertex] + radius);
    box.top = Math.min(box.top, points[2 * vertex + 1] - radius);
    box.bottom = Math.max(box.bottom, points[2 * vertex + 1] + radius);
  }
  return box;
}

/** @param {Network} network */
function atCoordinates(network) {
  const given = Object.values(network.places);
  if (2 * given.length < network.size || new Set(given.map(String)).size < 2) return null;
  const span = (/** @type {(x: number) => number} */ turn) =>
    given.reduce((most, [x]) => Math.max(most, turn(x)), -Infinity) -
    given.reduce((least, [x]) => Math.min(least, turn(x)), Infinity);
  const eastward = (/** @type {number} */ x) => (x + 360) % 360;
  const crossesDateLine = network.geographic && span(eastward) < span(Number) - 1;
  const latitude = given.reduce((sum, [, y]) => sum + y, 0) / given.length;
  // A true map would squeeze longitudes by the cosine. Its root leaves a northern network more of a wide screen.
  const squeeze = network.geographic ? Math.sqrt(Math.max(0.1, Math.cos((latitude * Math.PI) / 180))) : 1;
  const points = completed(network, (vertex) => {
    const place = network.places[vertex];
    return place && [squeeze * (crossesDateLine ? eastward(place[0]) : place[0]), -place[1]];
  });
  separateTwins(points, (typicalLength(network, points) || 1) / 8);
  return points;
}

/**
 * @param {Network} network
 * @param {Remembered | null} earlier
 */
function asBefore(network, earlier) {
  if (!earlier) return null;
  const isKnown = (/** @type {string} */ name) => Object.hasOwn(earlier.places, name);
  if (network.names.filter(isKnown).length < 0.6 * network.size) return null;
  const { names } = network;
  const points = completed(network, (vertex) => (isKnown(names[vertex]) ? earlier.places[names[vertex]] : undefined));
  return typicalLength(network, points) <= 2 * earlier.linkLength ? points : null;
}

/**
 * Return a layout with the places that are known. Each other vertex goes near its neighbours, or else in rows below.
 * @param {Network} network
 * @param {(vertex: number) => [number, number] | undefined} placeOf
 */
function completed(network, placeOf) {
  const points = new Float64Array(2 * network.size);
  const all = [...network.names.keys()];
  for (const vertex of all) points.set(placeOf(vertex) ?? [NaN, NaN], 2 * vertex);
  const isPlaced = (/** @type {number} */ vertex) => !Number.isNaN(points[2 * vertex]);
  const neighbours = (/** @type {number} */ vertex) =>
    network.linksAt[vertex].map((link) => network.across(link, vertex));
  const placed = all.filter(isPlaced);
  const [known, box] = [placed.length, boxAround(points, placed)];
  const step = typicalLength(network, points) || Math.max(box.right - box.left, box.bottom - box.top) / 10 || 1;
  const tries = network.size * (network.size - known) < 2e5 ? 8 : 1; // directions, of which the emptiest is taken

  const moveToNeighbours = (/** @type {number} */ vertex) => {
    const around = [...new Set(neighbours(vertex))].filter(isPlaced);
    const away = step * (around.length === 1 ? 0.7 : 0.2);
    const mean = (/** @type {number} */ side) =>
      around.reduce((sum, other) => sum + points[2 * other + side], 0) / around.length;
    const [x, y] = [mean(0), mean(1)];
    const spots = Array.from({ length: tries }, (_, turn) => {
      const angle = (vertex + turn) * GOLDEN_ANGLE;
      return [x + away * Math.cos(angle), y + away * Math.sin(angle)];
    });
    const room = spots.map(([spotX, spotY]) => {
      const apart = (/** @type {number} */ other) =>
        other === vertex ? Infinity : Math.hypot(points[2 * other] - spotX, points[2 * other + 1] - spotY);
      return tries > 1 ? placed.reduce((least, other) => Math.min(least, apart(other)), Infinity) : 0;
    });
    points.set(spots[room.indexOf(Math.max(...room))], 2 * vertex);
  };
  for (const vertex of placed) {
    for (const other of neighbours(vertex)) {
      if (isPlaced(other)) continue;
      moveToNeighbours(other);
      placed.push(other);
    }
  }
  for (let round = 0; round < 4; round++) placed.slice(known).forEach(moveToNeighbours);

  const columns = Math.max(1, Math.floor((box.right - box.left) / step));
  for (const [at, vertex] of all.filter((vertex) => !isPlaced(vertex)).entries()) {
    points.set([box.left + step * (at % columns), box.bottom + step * (1 + Math.floor(at / columns))], 2 * vertex);
  }
  return points;
}

/**
 * Put vertices that share a place on a small spiral around it, so that each can be seen and clicked.
 * @param {Float64Array} points
 * @param {number} gap
 */
function separateTwins(points, gap) {
  /** @type {Map<string, number>} */
  const sharing = new Map();
  for (let at = 0; at < points.length; at += 2) {
    const place = `${points[at]} ${points[at + 1]}`;
    const before = sharing.get(place) ?? 0;
    sharing.set(place, before + 1);
    points[at] += gap * Math.sqrt(before) * Math.cos(before * GOLDEN_ANGLE);
    points[at + 1] += gap * Math.sqrt(before) * Math.sin(before * GOLDEN_ANGLE);
  }
}

/**
 * Lay out each component by itself, and pack them in rows, the largest first.
 * @param {Network} network
 * @param {{radii?: number[], stretched?: Set<number>}} settings The room that each vertex needs, and links to draw long.
 */
export function freshLayout(network, { radii, stretched } = {}) {
  const lengths = linkLengths(network).map((length, link) => {
    const rims = radii ? radii[network.ends[2 * link]] + radii[network.ends[2 * link + 1]] : 0;
    return rims + length * (stretched?.has(link) ? 3 : 1);
  });
  const points = new Float64Array(2 * network.size);
  const local = new Int32Array(network.size);
  const pieces = components(network).map((vertices) => {
    for (const [at, vertex] of vertices.entries()) local[vertex] = at;
    const starts = new Int32Array(vertices.length + 1);
    for (const [at, vertex] of vertices.entries()) starts[at + 1] = starts[at] + network.linksAt[vertex].length;
    const arcs = {
      starts,
      targets: new Int32Array(starts[vertices.length]),
      lengths: new Float32Array(starts[vertices.length]),
    };
    let arc = 0;
    for (const vertex of vertices) {
      for (const link of network.linksAt[vertex]) {
        arcs.targets[arc] = local[network.across(link, vertex)];
        arcs.lengths[arc++] = lengths[link];
      }
    }
    const own = stressLayout(arcs);
    pushApart(own, 0.8);
    for (const [at, vertex] of vertices.entries()) points.set(own.subarray(2 * at, 2 * at + 2), 2 * vertex);
    return vertices;
  });
  pack(points, pieces, radii ?? null);
  return points;
}

/**
 * A link is the longer, the more the neighbours of its ends differ. That gives hubs room, and draws groups together.
 * @param {Network} network
 */
function linkLengths(network) {
  const lengths = new Float32Array(network.linkCount);
  const neighbours = network.linksAt.map((links, vertex) => [
    ...new Set(links.map((link) => network.across(link, vertex))),
  ]);
  const nextTo = new Int32Array(network.size).fill(-1);
  for (const [vertex, around] of neighbours.entries()) {
    for (const other of around) nextTo[other] = vertex;
    for (const link of network.linksAt[vertex]) {
      const theirs = neighbours[network.across(link, vertex)];
      if (theirs.length > around.length || lengths[link]) continue;
      let shared = 0;
      for (const other of theirs) if (nextTo[other] === vertex) shared++;
      lengths[link] = 0.7 + 0.4 * Math.sqrt(Math.max(1, around.length + theirs.length - 2 * shared - 2));
    }
  }
  return lengths;
}

/** @param {Network} network */
function components(network) {
  const isSeen = new Uint8Array(network.size);
  const found = [];
  for (let start = 0; start < network.size; start++) {
    if (isSeen[start]) continue;
    const vertices = [start];
    isSeen[start] = 1;
    for (const vertex of vertices) {
      for (const link of network.linksAt[vertex]) {
        const other = network.across(link, vertex);
        if (!isSeen[other]) vertices.push(other);
        isSeen[other] = 1;
      }
    }
    found.push(vertices);
  }
  return found;
}

/**
 * Push apart the vertices that lie closer together than `gap`. A grid finds them, a bounded number for each vertex.
 * @param {Float64Array} points
 * @param {number} gap
 */
export function pushApart(points, gap) {
  const size = points.length / 2;
  const [heads, next] = [new Int32Array(2 * size + 1), new Int32Array(size)];
  const cell = (/** @type {number} */ x, /** @type {number} */ y) =>
    Math.abs(Math.floor(x / gap) * 7919 + Math.floor(y / gap)) % heads.length;
  for (let round = 0; round < 16; round++) {
    heads.fill(-1);
    for (let vertex = 0; vertex < size; vertex++) {
      const x = points[2 * vertex];
      const y = points[2 * vertex + 1];
      for (let around = 0; around < 9; around++) {
        let other = heads[cell(x + gap * ((around % 3) - 1), y + gap * (Math.floor(around / 3) - 1))];
        for (let tried = 0; other >= 0 && tried < 6; tried++, other = next[other]) {
          const dx = x - points[2 * other];
          const dy = y - points[2 * other + 1];
          const push = 0.4 * (gap / (Math.sqrt(dx * dx + dy * dy) || gap) - 1);
          if (push <= 0) continue;
          points[2 * vertex] += push * dx;
          points[2 * vertex + 1] += push * dy;
          points[2 * other] -= push * dx;
          points[2 * other + 1] -= push * dy;
        }
      }
      next[vertex] = heads[cell(x, y)];
      heads[cell(x, y)] = vertex;
    }
  }
}

/**
 * @param {Float64Array} points
 * @param {number[][]} pieces
 * @param {number[] | null} radii
 */
function pack(points, pieces, radii) {
  const boxes = pieces.map((vertices) => {
    const box = boxAround(points, vertices, radii);
    return { ...box, vertices, width: box.right - box.left + 1.6, height: box.bottom - box.top + 1.6 };
  });
  boxes.sort((one, other) => other.height - one.height);
  const area = boxes.reduce((sum, box) => sum + box.width * box.height, 0);
  const width = boxes.reduce((widest, box) => Math.max(widest, box.width), Math.sqrt(2 * area));

  /** A shelf is filled with columns, and a column with as many boxes as the shelf's first box is high. */
  const shelf = { top: 0, height: 0, left: 0, columnWidth: 0, columnHeight: Infinity };
  for (const box of boxes) {
    if (shelf.columnHeight + box.height > shelf.height) {
      Object.assign(shelf, { left: shelf.left + shelf.columnWidth, columnWidth: 0, columnHeight: 0 });
      if (!shelf.height || shelf.left + box.width > width) {
        Object.assign(shelf, { top: shelf.top + shelf.height, height: box.height, left: 0 });
      }
    }
    for (const vertex of box.vertices) {
      points[2 * vertex] += shelf.left - box.left;
      points[2 * vertex + 1] += shelf.top + shelf.columnHeight - box.top;
    }
    shelf.columnHeight += box.height;
    shelf.columnWidth = Math.max(shelf.columnWidth, box.width);
  }
}
