// The cluster tree as nested boxes.
import { byId, count, element, percent, showTip } from './page.js';

const RAMP = [
  [24, 44, 82],
  [30, 110, 150],
  [64, 190, 170],
  [255, 200, 87],
];
const INSET = 1.5;

/** @param {number} rate */
function shade(rate) {
  const place = Math.sqrt(Math.min(Math.max(rate, 0), 1)) * (RAMP.length - 1);
  const step = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgb(${RAMP[step].map((low, channel) => Math.round(low + (RAMP[step + 1][channel] - low) * (place - step)))})`;
}

/**
 * Halves the weights and the box's longer side until each has a box of its own. Their order is kept, so that a cluster
 * stays where it was.
 * @param {number[]} weights
 * @param {Box} box
 * @returns {Box[]}
 */
function divide(weights, box) {
  if (weights.length <= 1) return [box];
  const total = weights.reduce((sum, weight) => sum + weight);
  let [first, cut] = [weights[0], 1];
  while (cut < weights.length - 1 && first + weights[cut] / 2 < total / 2) first += weights[cut++];
  const [side, start] = /** @type {['width' | 'height', 'x' | 'y']} */ (
    box.width > box.height ? ['width', 'x'] : ['height', 'y']
  );
  const length = total > 0 ? (box[side] * first) / total : 0;
  return [
    ...divide(weights.slice(0, cut), { ...box, [side]: length }),
    ...divide(weights.slice(cut), { ...box, [start]: box[start] + length, [side]: box[side] - length }),
  ];
}

/**
 * The box of each cluster's own members, beside those of its children.
 * @param {Cluster[]} clusters
 * @param {Box} whole
 */
function layOut(clusters, whole) {
  const top = clusters.length;
  const weights = [...clusters.map((cluster) => cluster.members), 0];
  /** @type {number[][]} */
  const children = weights.map(() => []);
  for (let number = top - 1; number >= 0; --number) {
    const { parent } = clusters[number];
    weights[parent === null ? top : parent] += weights[number];
    children[parent === null ? top : parent].unshift(number);
  }
  /** @type {Box[]} */
  const boxes = [];
  /** @type {(number: number, box: Box) => void} */
  const place = (number, box) => {
    const inset = children[number].length > 0 && Math.min(box.width, box.height) > 20 ? INSET : 0;
    const inner = { x: box.x + inset, y: box.y + inset, width: box.width - 2 * inset, height: box.height - 2 * inset };
    const [own, ...rest] = divide(
      [number === top ? 0 : clusters[number].members, ...children[number].map((child) => weights[child])],
      inner,
    );
    boxes[number] = own;
    children[number].forEach((child, index) => place(child, rest[index]));
  };
  place(top, whole);
  return boxes;
}

/** @param {Cluster} cluster */
const describe = (cluster) => [
  `${cluster.members.toLocaleString('en')} members, visited by ${percent(cluster.visit_rate)} of events`,
  ...(cluster.signature.length > 0 ? cluster.signature : [`The root for ${cluster.relation}, which takes any filter`]),
];

export class TreePicture {
  constructor() {
    /** @type {Map<string, HTMLElement>} */
    this.tiles = new Map();
    byId('ramp').style.background =
      `linear-gradient(90deg, ${[0, 0.11, 0.44, 1].map((rate) => `${shade(rate)} ${100 * rate}%`)})`;
  }

  /**
   * @param {Cluster[]} clusters
   * @param {string} ifEmpty
   */
  show(clusters, ifEmpty) {
    const frame = byId('tree');
    const boxes = layOut(clusters, { x: 0, y: 0, width: frame.clientWidth, height: frame.clientHeight });
    const old = this.tiles;
    this.tiles = new Map();
    clusters.forEach((cluster, number) => {
      if (cluster.members === 0) return;
      let key = cluster.relation + cluster.signature.join();
      while (this.tiles.has(key)) key += '+';
      const tile = old.get(key) || frame.appendChild(element('div', 'cluster'));
      const { x, y, width, height } = boxes[number];
      Object.assign(tile.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
      Object.assign(tile.style, {
        background: shade(cluster.visit_rate),
        color: cluster.visit_rate > 0.25 ? '#0b1018' : '',
      });
      tile.textContent = width > 46 && height > 20 ? count(cluster.members) : '';
      tile.tabIndex = 0;
      tile.onmousemove = (pointer) => showTip(describe(cluster), pointer.clientX, pointer.clientY);
      tile.onfocus = () => showTip(describe(cluster), tile.getBoundingClientRect().x, tile.getBoundingClientRect().y);
      tile.onmouseleave = tile.onblur = () => showTip([]);
      this.tiles.set(key, tile);
    });
    const shown = new Set(this.tiles.values());
    for (const child of [...frame.children]) if (!shown.has(/** @type {HTMLElement} */ (child))) child.remove();
    if (shown.size === 0) frame.append(element('p', 'empty', ifEmpty));
  }
}
