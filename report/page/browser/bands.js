/** The groups of a replay as stacked bands, each as thick as its group is large, which flow together and apart. */

/** @import {ReplayData} from "./types.js" */
/** @typedef {{left: number, right: number, top: number, bottom: number}} Slice A band where it runs level. */
/** @typedef {{step: number, left: number, right: number}} Column */

/** The id that stands for all groups that are not drawn by themselves. No group has it. */
export const LESSER = 0;
const MOST_BANDS = 400;
const MOST_AT_ONCE = 30;
const WIDEST_BEND = 34;

/**
 * Call `visit` for each of some rising steps, with the size of every group at that step.
 * @param {ReplayData["moves"]} moves
 * @param {number[]} steps
 * @param {(sizes: Map<number, number>) => void} visit
 * @returns {Map<string, number>} The group of each vertex at the last of the steps.
 */
export function walkGroups(moves, steps, visit) {
  /** @type {Map<string, number>} */
  const groupOf = new Map();
  /** @type {Map<number, number>} */
  const sizes = new Map();
  const resize = (/** @type {number} */ group, /** @type {number} */ change) => {
    sizes.set(group, (sizes.get(group) ?? 0) + change);
    if (!group || !sizes.get(group)) sizes.delete(group);
  };
  let next = 0;
  for (const step of steps) {
    for (; next < moves.length && moves[next][0] <= step; next++) {
      const [, group, vertices] = moves[next];
      for (const vertex of vertices) {
        resize(groupOf.get(vertex) ?? 0, -1);
        groupOf.set(vertex, group);
      }
      resize(group, vertices.length);
    }
    visit(sizes);
  }
  return groupOf;
}

/**
 * Return each group's slice of each column that it is in, and the height of one vertex. Lighter groups come first.
 * @param {ReplayData} replay
 * @param {Column[]} columns
 * @param {number} top
 * @param {number} bottom
 */
export function stackBands(replay, columns, top, bottom) {
  /** @type {Map<number, number>} */
  const weights = new Map();
  const steps = columns.map((column) => column.step);
  walkGroups(replay.moves, steps, (sizes) => {
    for (const [group, size] of sizes) weights.set(group, (weights.get(group) ?? 0) + size);
  });
  const heaviest = [...weights]
    .sort((one, other) => other[1] - one[1])
    .slice(0, MOST_BANDS)
    .map(([group]) => group);
  /** @type {Map<number, Map<number, Slice>>} */
  const bands = new Map([LESSER, ...heaviest.reverse()].map((group) => [group, new Map()]));

  const ranks = stackingOrder(replay);
  /** @type {[group: number, size: number][][]} */
  const stacks = [];
  walkGroups(replay.moves, steps, (sizes) => {
    const own = [...sizes]
      .filter(([group]) => bands.has(group))
      .sort((one, other) => other[1] - one[1])
      .slice(0, MOST_AT_ONCE);
    own.sort((one, other) => (ranks.get(one[0]) ?? 0) - (ranks.get(other[0]) ?? 0));
    const rest = total([...sizes]) - total(own);
    stacks.push(rest ? [...own, [LESSER, rest]] : own);
  });

  const gap = Math.min(
    14,
    (columns[0].right - columns[0].left) / 3,
    90 / Math.max(...stacks.map((stack) => stack.length)),
  );
  const unit = Math.min(...stacks.map((stack) => (bottom - top - gap * stack.length) / Math.max(1, total(stack))));
  for (const [at, { left, right }] of columns.entries()) {
    const bend = at + 1 < columns.length ? Math.min(WIDEST_BEND, (right - left) / 2) : 0;
    let base = bottom;
    for (const [group, size] of stacks[at]) {
      bands.get(group)?.set(at, { left, right: right - bend, top: base - unit * size, bottom: base });
      base -= unit * size + gap;
    }
  }
  return { bands, unit };
}

/** @param {[group: number, size: number][]} stack */
function total(stack) {
  return stack.reduce((sum, [, size]) => sum + size, 0);
}

/**
 * Rank the groups from the bottom up: older ones first, and an offshoot right above the group that it left.
 * @param {ReplayData} replay
 */
function stackingOrder({ moves, parents }) {
  /** @type {Map<number | undefined, number[]>} */
  const offshoots = new Map();
  for (const group of new Set(moves.map((move) => move[1]))) {
    if (!offshoots.get(parents[group])?.push(group)) offshoots.set(parents[group], [group]);
  }
  /** @type {Map<number, number>} */
  const ranks = new Map();
  const waiting = (offshoots.get(undefined) ?? []).reverse();
  for (let group = waiting.pop(); group !== undefined; group = waiting.pop()) {
    ranks.set(group, ranks.size);
    waiting.push(...(offshoots.get(group) ?? []));
  }
  return ranks;
}

/**
 * Return the SVG path around a group's band. It leaves the band of its parent, and runs into that of its heir.
 * @param {ReplayData} replay
 * @param {Map<number, Map<number, Slice>>} bands
 * @param {number} group
 */
export function bandOutline({ parents, heirs }, bands, group) {
  const own = bands.get(group) ?? new Map();
  let [outline, run] = ["", /** @type {Slice[]} */ ([])];
  for (const [column, slice] of own) {
    const source = !run.length && bands.get(parents[group])?.get(column - 1);
    if (source) run.push(mouth(source, slice, source.right));
    run.push(slice);
    if (own.has(column + 1)) continue;
    const sink = bands.get(heirs[group])?.get(column + 1);
    if (sink) run.push(mouth(sink, slice, sink.left));
    const upper = run.map(({ left, right, top }) => [left, right, top]);
    const lower = run.map(({ left, right, bottom }) => [right, left, bottom]).reverse();
    outline += `M${levelPath(upper)}L${levelPath(lower)}Z`;
    run = [];
  }
  return outline;
}

/**
 * Return the part of `host`, on the side towards `guest`, where that leaves or enters it.
 * @param {Slice} host
 * @param {Slice} guest
 * @param {number} x
 */
function mouth(host, guest, x) {
  const thickness = Math.min(guest.bottom - guest.top, host.bottom - host.top);
  const top = guest.top + guest.bottom < host.top + host.bottom ? host.top : host.bottom - thickness;
  return { left: x, right: x, top, bottom: top + thickness };
}

/**
 * Return a path along level stretches [from x, to x, y], with a curve wherever the height changes.
 * @param {number[][]} levels
 */
export function levelPath(levels) {
  const pieces = levels.map(([start, end, y], at) => {
    if (!at) return `${start} ${y}H${end}`;
    const [, lastEnd, lastY] = levels[at - 1];
    const middle = (lastEnd + start) / 2;
    return `${y === lastY ? "" : `C${middle} ${lastY} ${middle} ${y} ${start} ${y}`}H${end}`;
  });
  return pieces.join("");
}
