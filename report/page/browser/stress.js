/**
 * The layout of one connected graph, such that distances on the screen follow the lengths of shortest paths.
 *
 * It starts from pivot scaling (Brandes and Pich) and improves that by sparse stress majorization (Ortmann, Klimenta
 * and Brandes): a vertex keeps its distance from its nearest vertices, and from a few pivots that stand for the rest.
 * Nothing is random, so every viewer gets the same picture.
 */

/** @typedef {{starts: Int32Array, targets: Int32Array, lengths: Float32Array}} Arcs Those of v are from starts[v] on. */
/** @typedef {Arcs & {weights: Float32Array}} Terms The distances that each vertex is to keep from others. */
/** @typedef {{vertex: number, distances: Float32Array, region: number}} Pivot `region` counts its nearest vertices. */

const ALL_ARE_PIVOTS = 400; // in a graph of up to so many vertices
const PIVOTS = 48;
const NEAR = 20;
const MOST_TERMS = 3e7; // of all rounds together

/**
 * Return x and y for each vertex in turn.
 * @param {Arcs} arcs
 */
export function stressLayout(arcs) {
  const size = arcs.starts.length - 1;
  if (size <= 2) return Float64Array.from(size === 1 ? [0, 0] : [0, 0, arcs.lengths[0], 0]);
  const pivots = choosePivots(arcs, size <= ALL_ARE_PIVOTS ? size : PIVOTS);
  const terms = stressTerms(arcs, pivots, pivots.length < size ? NEAR : 0);
  const points = scaled(pivots.slice(0, PIVOTS), size);
  const rounds = Math.min(200, 10 * size, Math.max(8, MOST_TERMS / terms.targets.length));
  for (let round = 0; round < rounds; round++) relax(points, terms);
  return points;
}

/**
 * Return the length of a shortest path from `source` to each vertex.
 * @param {Arcs} arcs
 * @param {number} source
 */
function distancesFrom({ starts, targets, lengths }, source) {
  const size = starts.length - 1;
  const distances = new Float32Array(size).fill(Infinity);
  const [queue, isQueued] = [[source], new Uint8Array(size)];
  distances[source] = 0;
  for (const vertex of queue) {
    isQueued[vertex] = 0;
    for (let arc = starts[vertex]; arc < starts[vertex + 1]; arc++) {
      const target = targets[arc];
      const distance = distances[vertex] + lengths[arc];
      if (distance > distances[target] - 0.05) continue;
      distances[target] = distance;
      if (!isQueued[target]) queue.push(target);
      isQueued[target] = 1;
    }
  }
  return distances;
}

/**
 * Return pivots. In turn, one is as far as can be from those before it, and one is typical of the rest.
 * @param {Arcs} arcs
 * @param {number} wanted
 */
function choosePivots(arcs, wanted) {
  const size = arcs.starts.length - 1;
  const [least, owner] = [new Float32Array(size).fill(Infinity), new Int32Array(size)];
  /** @type {Pivot[]} */
  const pivots = [];
  for (let next = 0; pivots.length < wanted; ) {
    const distances = distancesFrom(arcs, next);
    pivots.push({ vertex: next, distances, region: 0 });
    for (let vertex = 0; vertex < size; vertex++) {
      if (distances[vertex] < least[vertex]) [least[vertex], owner[vertex]] = [distances[vertex], pivots.length - 1];
    }
    for (let vertex = 0; vertex < size; vertex++) if (least[vertex] > least[next]) next = vertex;
    const typical = Math.floor(size * ((pivots.length * 0.309) % 1));
    if (pivots.length % 2 && least[typical] > 0) next = typical;
  }
  for (const pivot of owner) pivots[pivot].region++;
  return pivots;
}

/**
 * Return the distances that each vertex is to keep: from its neighbours, from the next nearest vertices until there are
 * `near`, and from the pivots. A far pivot weighs as much as the vertices that it stands for.
 * @param {Arcs} arcs
 * @param {Pivot[]} pivots
 * @param {number} near
 * @returns {Terms}
 */
function stressTerms(arcs, pivots, near) {
  const size = arcs.starts.length - 1;
  const room = (near && arcs.targets.length) + (near + pivots.length) * size;
  const [starts, targets] = [new Int32Array(size + 1), new Int32Array(room)];
  const [lengths, weights] = [new Float32Array(room), new Float32Array(room)];
  let end = 0;
  /** @type {(target: number, length: number, standsFor: number) => void} */
  const add = (target, length, standsFor) => {
    targets[end] = target;
    lengths[end] = length;
    weights[end++] = standsFor / (length * length);
  };
  const seenFrom = new Int32Array(size).fill(-1);
  for (let source = 0; source < size; source++) {
    const first = end;
    seenFrom[source] = source;
    for (let at = first - 1; at < end && end - first < near; at++) {
      const [vertex, distance] = at < first ? [source, 0] : [targets[at], lengths[at]];
      const degree = arcs.starts[vertex + 1] - arcs.starts[vertex];
      for (let step = 0; step < degree && (at < first || end - first < near); step++) {
        const arc = arcs.starts[vertex] + ((step + source) % degree); // so the leaves of a hub see different siblings
        if (seenFrom[arcs.targets[arc]] !== source) add(arcs.targets[arc], distance + arcs.lengths[arc], 1);
        seenFrom[arcs.targets[arc]] = source;
      }
    }
    for (const { vertex, distances, region } of pivots) {
      if (vertex !== source) add(vertex, distances[source], Math.min(region, 1 + distances[source] ** 2 / 16));
    }
    starts[source + 1] = end;
  }
  return { starts, targets, lengths, weights };
}

/**
 * Return a first layout: the two main axes of the doubly centred squares of the distances to the pivots.
 * @param {Pivot[]} pivots
 * @param {number} size
 */
function scaled(pivots, size) {
  const columns = pivots.map(({ distances }) => Float64Array.from(distances).map((distance) => distance ** 2));
  const means = new Float64Array(size);
  for (const column of columns) {
    const mean = column.reduce((sum, value) => sum + value) / size;
    for (let vertex = 0; vertex < size; vertex++) column[vertex] -= mean;
    addMultiple(means, column, 1 / columns.length);
  }
  for (const column of columns) addMultiple(column, means, -1);

  /** @type {Float64Array[]} */
  const axes = [];
  const points = new Float64Array(2 * size);
  for (const side of [0, 1]) {
    let axis = new Float64Array(size).map((_, vertex) => Math.sin((vertex + 1) * (side + 1.3)));
    for (let round = 0; round < 12; round++) {
      const next = new Float64Array(size);
      for (const column of columns) addMultiple(next, column, dot(column, axis));
      for (const earlier of axes) addMultiple(next, earlier, -dot(earlier, next));
      const norm = Math.sqrt(dot(next, next)) || 1;
      axis = next.map((value) => value / norm);
    }
    axes.push(axis);
    const spread = Math.sqrt(
      (Math.hypot(...columns.map((column) => dot(column, axis))) * Math.sqrt(size / columns.length)) / 2,
    );
    const apart = side ? Math.sin : Math.cos; // twins would otherwise start, and stay, on one spot
    for (let vertex = 0; vertex < size; vertex++)
      points[2 * vertex + side] = axis[vertex] * spread + apart(vertex * 2.4) / 2;
  }
  return points;
}

/**
 * @param {Float64Array} one
 * @param {Float64Array} other
 */
function dot(one, other) {
  let sum = 0;
  for (let at = 0; at < one.length; at++) sum += one[at] * other[at];
  return sum;
}

/**
 * @param {Float64Array} sum
 * @param {Float64Array} vector
 * @param {number} factor
 */
function addMultiple(sum, vector, factor) {
  for (let at = 0; at < sum.length; at++) sum[at] += factor * vector[at];
}

/**
 * Move each vertex to the weighted mean of the places where its terms would have it.
 * @param {Float64Array} points
 * @param {Terms} terms
 */
function relax(points, { starts, targets, lengths, weights }) {
  for (let vertex = 0; vertex + 1 < starts.length; vertex++) {
    const x = points[2 * vertex];
    const y = points[2 * vertex + 1];
    let sumX = 0;
    let sumY = 0;
    let total = 0;
    for (let term = starts[vertex], end = starts[vertex + 1]; term < end; term++) {
      const dx = x - points[2 * targets[term]];
      const dy = y - points[2 * targets[term] + 1];
      const pull = weights[term] * (lengths[term] / Math.sqrt(dx * dx + dy * dy + 1e-12) - 1);
      sumX += pull * dx;
      sumY += pull * dy;
      total += weights[term];
    }
    points[2 * vertex] = x + sumX / total;
    points[2 * vertex + 1] = y + sumY / total;
  }
}
