// Lays out a control-flow graph in layers, after Sugiyama. An edge that passes a layer gets a lane
// of its own there, so no edge crosses a box.

/**
 * @typedef {{width: number, height: number, successors: number[]}} Box
 * @typedef {object} Spot A box, or a lane.
 * @property {number} layer
 * @property {number} width
 * @property {number} height
 * @property {number} x Its middle.
 * @property {Spot[]} neighbours
 * @typedef {{from: number, to: number, branch: number, lanes: Spot[]}} Route
 * @typedef {{top: number, bottom: number}} Band
 */

const BOX_GAP = 32;
const LANE_GAP = 14;
const LAYER_GAP = 46;
const MARGIN = 30;
const FREE_REACH = 250;
const SWEEPS = 6;

/** @param {Box[]} boxes In reverse postorder. @returns {Spot[]} */
function assignLayers(boxes) {
  const spots = boxes.map(({ width, height }) => ({
    layer: 0,
    width,
    height,
    x: 0,
    neighbours: [],
  }));
  boxes.forEach(({ successors }, from) => {
    for (const to of successors.filter((next) => next > from)) {
      spots[to].layer = Math.max(spots[to].layer, spots[from].layer + 1);
    }
  });
  return spots;
}

/** An edge that leads back also passes its own two boxes. @param {Spot} from @param {Spot} to */
function addLanes(from, to) {
  const isBack = to.layer <= from.layer;
  const length = isBack ? from.layer - to.layer + 1 : to.layer - from.layer - 1;
  /** @type {Spot[]} */
  const lanes = Array.from({ length }, (_, at) => ({
    layer: isBack ? from.layer - at : from.layer + 1 + at,
    width: 0,
    height: 0,
    x: 0,
    neighbours: [],
  }));
  [from, ...lanes, to].reduce((before, next) => {
    before.neighbours.push(next);
    next.neighbours.push(before);
    return next;
  });
  return lanes;
}

/** Keeps a tall graph from drifting sideways. @param {number} x */
function reinedIn(x) {
  return x - (Math.sign(x) * Math.max(0, Math.abs(x) - FREE_REACH)) / 3;
}

/**
 * Orders a layer by where its neighbours are, and puts each spot as near to that as the gaps allow.
 * @param {Spot[]} layer @param {number} side -1 to heed the layer above, 1 the one below.
 */
function settle(layer, side) {
  const wishes = new Map(
    layer.map((spot) => {
      const near = spot.neighbours.filter((other) => other.layer === spot.layer + side);
      const beside = spot.width ? undefined : spot.neighbours.find((it) => it.layer === spot.layer);
      const sum = near.reduce((total, other) => total + other.x, 0);
      // Loops go round on the left, clear of the forward edges that tend to the right.
      const alone = beside ? beside.x - beside.width / 2 - LANE_GAP : spot.x;
      return [spot, reinedIn(near.length > 0 ? sum / near.length : alone)];
    }),
  );
  const wish = (/** @type {Spot} */ spot) => wishes.get(spot) ?? 0;
  layer.sort((a, b) => wish(a) - wish(b));
  /**
   * Runs of spots that touch, and so move together.
   * @type {{sum: number, weight: number, count: number}[]}
   */
  const runs = [];
  let offset = 0;
  layer.forEach((spot, at) => {
    const left = layer[at - 1];
    if (left)
      offset += (left.width + spot.width) / 2 + (left.width || spot.width ? BOX_GAP : LANE_GAP);
    spot.x = offset;
    // Lanes give way less than boxes, which keeps long edges straight.
    const weight = spot.width ? 1 : 2;
    const run = { sum: (wish(spot) - offset) * weight, weight, count: 1 };
    for (
      let last;
      (last = runs.at(-1)) && last.sum / last.weight > run.sum / run.weight;
      runs.pop()
    ) {
      run.sum += last.sum;
      run.weight += last.weight;
      run.count += last.count;
    }
    runs.push(run);
  });
  const shifts = runs.flatMap(({ sum, weight, count }) => Array(count).fill(sum / weight));
  layer.forEach((spot, at) => (spot.x += shifts[at]));
}

/** @param {number[]} from @param {number[]} to @param {number} leave @param {number} arrive */
function curve([x1, y1], [x2, y2], leave, arrive) {
  return `C${x1},${y1 + leave} ${x2},${y2 + arrive} ${x2},${y2}`;
}

/**
 * The SVG path from `start` to `end`.
 * @param {Route} route
 * @param {Band[]} bands
 * @param {number[]} start
 * @param {number[]} end
 * @param {number} layer
 */
function trace({ from, to, lanes }, bands, start, end, layer) {
  const bend = LAYER_GAP / 2;
  const direction = to <= from ? -1 : 1;
  let at = [start[0], bands[layer].bottom];
  let path = `M${start}L${at}`;
  let leave = bend;
  for (const lane of lanes) {
    const { top, bottom } = bands[lane.layer];
    const [entry, exit] = direction > 0 ? [top, bottom] : [bottom, top];
    path += `${curve(at, [lane.x, entry], leave, -direction * bend)}V${exit}`;
    [at, leave] = [[lane.x, exit], direction * bend];
  }
  return path + curve(at, [end[0], end[1] - 6], leave, -bend) + `V${end[1]}`;
}

/**
 * Where an edge meets a box: on the side that it comes from.
 * @param {Spot} box
 * @param {Spot} other
 */
function port(box, other) {
  const reach = Math.max(0, box.width / 2 - 16);
  return box.x + Math.max(-reach, Math.min(reach, (other.x - box.x) * 0.4));
}

/** @param {Box[]} boxes In reverse postorder, with the entry first. */
export function layOut(boxes) {
  const spots = assignLayers(boxes);
  /** @type {Route[]} */
  const routes = boxes.flatMap(({ successors }, from) =>
    successors.map((to, branch) => ({ from, to, branch, lanes: addLanes(spots[from], spots[to]) })),
  );
  const all = [...spots, ...routes.flatMap((route) => route.lanes)];
  /** @type {Spot[][]} */
  const layers = [];
  all.forEach((spot) => (layers[spot.layer] ??= []).push(spot));
  for (let sweep = 0; sweep <= SWEEPS; sweep++) {
    const isDown = sweep % 2 === 0;
    (isDown ? layers : layers.toReversed()).forEach((layer) => settle(layer, isDown ? -1 : 1));
  }
  const left = all.reduce((least, spot) => Math.min(least, spot.x - spot.width / 2), Infinity);
  all.forEach((spot) => (spot.x = Math.round(spot.x - left + MARGIN)));

  let bottom = MARGIN - LAYER_GAP;
  const bands = layers.map((layer) => {
    const top = bottom + LAYER_GAP;
    bottom = top + layer.reduce((most, spot) => Math.max(most, spot.height), 0);
    return { top, bottom };
  });
  const edges = routes.map((route) => {
    const [from, to] = [spots[route.from], spots[route.to]];
    const start = [port(from, route.lanes[0] ?? to), bands[from.layer].top + from.height];
    const end = [port(to, route.lanes.at(-1) ?? from), bands[to.layer].top];
    return { ...route, start, path: trace(route, bands, start, end, from.layer) };
  });
  return {
    width: all.reduce((most, spot) => Math.max(most, spot.x + spot.width / 2), 0) + MARGIN,
    height: bottom + MARGIN,
    corners: spots.map((spot) => [spot.x - spot.width / 2, bands[spot.layer].top]),
    edges,
  };
}
