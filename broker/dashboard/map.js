// A set's shapes and recent events, on a grid of longitudes and latitudes.
import { byId, colour, showTip } from './page.js';

const METRES_PER_DEGREE = 111320;
const FADE_S = 12;
const NEAR_PX = 6;

/** @param {number} latitude */
const squeeze = (latitude) => Math.max(Math.cos((latitude * Math.PI) / 180), 0.05);

/**
 * West, south, east and north.
 * @param {Outline} shape
 */
function boundsOf({ circle, paths, radius = 0 }) {
  if (circle) {
    const [x, y, reach] = [circle[0], circle[1], circle[2] / METRES_PER_DEGREE];
    return [x - reach / squeeze(y), y - reach, x + reach / squeeze(y), y + reach];
  }
  const [xs, ys] = [0, 1].map((axis) => (paths || []).flat().filter((_, index) => index % 2 === axis));
  const up = radius / METRES_PER_DEGREE;
  const across = up / squeeze(ys[0]);
  return [Math.min(...xs) - across, Math.min(...ys) - up, Math.max(...xs) + across, Math.max(...ys) + up];
}

export class MapPicture {
  /** @param {(choice: {id?: string, event?: string}) => void} onChoice */
  constructor(onChoice) {
    this.canvas = /** @type {HTMLCanvasElement} */ (byId('map'));
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext('2d'));
    /** @type {Outline[]} */
    this.shapes = [];
    /** @type {Path2D[]} */
    this.paths = [];
    /** @type {RecentEvent[]} */
    this.events = [];
    this.view = { x: 0, y: 0, scale: 1, squeeze: 1 }; // Its middle, and pixels for each degree of latitude.
    this.isMoved = false;

    let dragged = 0;
    this.canvas.onpointerdown = () => {
      dragged = 0;
    };
    this.canvas.onpointerleave = () => showTip([]);
    this.canvas.onpointermove = (pointer) => {
      if (pointer.buttons === 0) return showTip(this.find(pointer).lines, pointer.clientX, pointer.clientY);
      dragged += Math.hypot(pointer.movementX, pointer.movementY);
      return this.move(-pointer.movementX, -pointer.movementY, 1);
    };
    this.canvas.onclick = (pointer) => {
      if (dragged < NEAR_PX) onChoice(this.find(pointer));
    };
    this.canvas.ondblclick = () => {
      this.isMoved = false;
      this.draw();
    };
    this.canvas.addEventListener(
      'wheel',
      (wheel) => {
        wheel.preventDefault();
        const zoom = wheel.deltaY < 0 ? 1.25 : 0.8;
        const [x, y] = [wheel.offsetX - this.canvas.clientWidth / 2, wheel.offsetY - this.canvas.clientHeight / 2];
        this.move(x * (1 - 1 / zoom), y * (1 - 1 / zoom), zoom);
      },
      { passive: false },
    );
  }

  /**
   * @param {Outline[]} shapes
   * @param {RecentEvent[]} events
   * @param {string} ifEmpty
   */
  show(shapes, events, ifEmpty) {
    this.shapes = shapes;
    this.events = events.filter((recent) => recent.place);
    byId('map-empty').textContent = shapes.length + this.events.length === 0 ? ifEmpty : '';
    this.draw();
  }

  /** @type {(right: number, down: number, zoom: number) => void} */
  move(right, down, zoom) {
    const { view } = this;
    view.x += right / view.scale / view.squeeze;
    view.y -= down / view.scale;
    view.scale = Math.min(Math.max(view.scale * zoom, 0.5), 1e7);
    this.isMoved = true;
    this.draw();
  }

  /** @param {number[]} place */
  project([x, y]) {
    const { view, canvas } = this;
    return [
      canvas.clientWidth / 2 + (x - view.x) * view.scale * view.squeeze,
      canvas.clientHeight / 2 - (y - view.y) * view.scale,
    ];
  }

  // Leaves out the furthest hundredth on each side, so that one stray shape does not shrink the rest.
  fit() {
    const boxes =
      this.shapes.length > 0 ? this.shapes.map(boundsOf) : this.events.map(({ place = [] }) => [...place, ...place]);
    const [west, south, east, north] = [0.01, 0.01, 0.99, 0.99].map(
      (share, side) =>
        boxes.map((box) => box[side]).sort((one, other) => one - other)[Math.floor(share * boxes.length)],
    );
    const y = (south + north) / 2;
    const scale =
      0.92 *
      Math.min(
        this.canvas.clientWidth / squeeze(y) / Math.max(east - west, 0.01),
        this.canvas.clientHeight / Math.max(north - south, 0.01),
      );
    this.view = { x: (west + east) / 2, y, scale, squeeze: squeeze(y) };
  }

  /** @param {Outline} shape */
  pathOf({ circle, paths = [] }) {
    const path = new Path2D();
    if (circle) {
      const [[x, y], radius] = [this.project(circle), Math.max((circle[2] / METRES_PER_DEGREE) * this.view.scale, 1)];
      path.ellipse(x, y, (radius * this.view.squeeze) / squeeze(circle[1]), radius, 0, 0, 2 * Math.PI);
    }
    for (const numbers of paths) {
      for (let index = 0; index < numbers.length; index += 2) {
        const [x, y] = this.project(numbers.slice(index, index + 2));
        if (index === 0) path.moveTo(x, y);
        path.lineTo(x + (index === 0 ? 0.5 : 0), y);
      }
    }
    return path;
  }

  /**
   * How many pixels wide a shape's lines are. A corridor is a wide line along its core.
   * @param {Outline} shape
   */
  widthOf({ radius = 0 }) {
    return Math.max(((2 * radius) / METRES_PER_DEGREE) * this.view.scale, 1);
  }

  drawGrid() {
    const { pen, view, canvas } = this;
    const least = 90 / view.scale;
    const step = Number(
      [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((size) => size >= least),
    );
    pen.font = '10px sans-serif';
    for (let offset = -30; offset <= 30; ++offset) {
      const place = [view.x, view.y].map((middle) =>
        Number(((Math.round(middle / step) + offset) * step).toPrecision(10)),
      );
      const [x, y] = this.project(place);
      pen.fillStyle = colour('card');
      pen.fillRect(Math.round(x), 0, 1, canvas.clientHeight);
      pen.fillRect(0, Math.round(y), canvas.clientWidth, 1);
      pen.fillStyle = colour('quiet');
      if (Math.abs(place[0]) <= 180 && x > 40) pen.fillText(`${place[0]}°`, x + 3, canvas.clientHeight - 4);
      if (Math.abs(place[1]) <= 90) pen.fillText(`${place[1]}°`, 3, y - 3);
    }
  }

  draw() {
    const { canvas, pen } = this;
    canvas.width = canvas.clientWidth * window.devicePixelRatio;
    canvas.height = canvas.clientHeight * window.devicePixelRatio;
    this.paths = [];
    if (this.shapes.length + this.events.length === 0) return;
    if (!this.isMoved) this.fit();
    pen.scale(window.devicePixelRatio, window.devicePixelRatio);
    this.drawGrid();
    const strength = Math.min(1, 9 / Math.sqrt(this.shapes.length));
    pen.lineCap = pen.lineJoin = 'round';
    pen.fillStyle = pen.strokeStyle = colour('cool');
    this.paths = this.shapes.map((shape) => this.pathOf(shape));
    this.paths.forEach((path, number) => {
      pen.globalAlpha = 0.1 * strength;
      if (this.shapes[number].filled !== false) pen.fill(path, 'evenodd');
      pen.lineWidth = this.widthOf(this.shapes[number]);
      pen.globalAlpha = 0.2 * strength;
      if (pen.lineWidth > 1) pen.stroke(path);
      pen.lineWidth = 1;
      pen.globalAlpha = strength;
      pen.stroke(path);
    });
    for (const { place = [], age_s: age, matched } of this.events) {
      const [x, y] = this.project(place);
      pen.globalAlpha = Math.max(1 - age / FADE_S, 0.3);
      pen.fillStyle = colour(matched > 0 ? 'warm' : 'quiet');
      pen.beginPath();
      pen.arc(x, y, matched > 0 ? 2.6 : 2, 0, 2 * Math.PI);
      pen.fill();
    }
  }

  /**
   * @param {MouseEvent} pointer
   * @returns {{lines: string[], id?: string, event?: string}}
   */
  find({ offsetX, offsetY }) {
    for (const { place = [], matched, event } of [...this.events].reverse()) {
      const [x, y] = this.project(place);
      if (Math.hypot(x - offsetX, y - offsetY) <= NEAR_PX)
        return { lines: [`An event with ${matched} matches`, event || ''], event };
    }
    const [x, y] = [offsetX * window.devicePixelRatio, offsetY * window.devicePixelRatio];
    const shape = this.shapes.find((outline, number) => {
      if (outline.filled !== false && this.pen.isPointInPath(this.paths[number], x, y, 'evenodd')) return true;
      this.pen.lineWidth = this.widthOf(outline);
      return this.pen.isPointInStroke(this.paths[number], x, y);
    });
    return shape ? { lines: [shape.id, shape.meta || ''], id: shape.id } : { lines: [] };
  }
}
