// A canvas that follows the map. It is painted when a move ends, and only shifted during one.

const CanvasLayer = L.Renderer.extend({
  options: { padding: 0.25 },

  _initContainer() {
    this._container = element("canvas", { class: this.options.className, "aria-hidden": "true" });
  },

  _destroyContainer() {
    this._container.remove();
  },

  // Clears the canvas and lays it over the map as it now is.
  newFrame() {
    this._update();
    const canvas = this._container, size = this._bounds.getSize();
    const ratio = Math.min(window.devicePixelRatio || 1, 2);
    L.DomUtil.setPosition(canvas, this._bounds.min);
    canvas.width = size.x * ratio;
    canvas.height = size.y * ratio;
    canvas.style.width = `${size.x}px`;
    canvas.style.height = `${size.y}px`;
    const context = canvas.getContext("2d");
    context.scale(ratio, ratio);
    context.lineJoin = context.lineCap = "round";
    return new Frame(this._map, context, this._bounds, ratio);
  },
});

// One repaint of a canvas. It converts pixels at zoom 0 into pixels of the canvas.
class Frame {
  constructor(map, context, bounds, ratio) {
    const origin = bounds.min.add(map.getPixelOrigin()), size = bounds.getSize();
    Object.assign(this, { map, context, ratio, width: size.x, height: size.y });
    this.scale = map.getZoomScale(map.getZoom(), 0);
    this.left = origin.x;
    this.top = origin.y;
  }

  x(value) {
    return value * this.scale - this.left;
  }

  y(value) {
    return value * this.scale - this.top;
  }

  contains(x, y) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  touches([left, top, right, bottom]) {
    return (
      this.x(right) >= 0 && this.y(bottom) >= 0 &&
      this.x(left) <= this.width && this.y(top) <= this.height
    );
  }

  // This frame, as it sees the copies of the world to the west and to the east.
  beside() {
    return [-256, 256].map((shift) => Object.assign(Object.create(this), { left: this.left + shift * this.scale }));
  }

  latLng(x, y) {
    return this.map.unproject([x + this.left, y + this.top]);
  }

  // The shares of a segment at which it enters and leaves the canvas (Liang and Barsky 1984).
  clip(x, y, dx, dy) {
    let enter = 0, leave = 1;
    for (const [start, step, size] of [[x, dx, this.width], [y, dy, this.height]]) {
      if (step === 0 && (start < 0 || start > size)) return null;
      if (step === 0) continue;
      const low = -start / step, high = (size - start) / step;
      enter = Math.max(enter, Math.min(low, high));
      leave = Math.min(leave, Math.max(low, high));
    }
    return enter <= leave ? [enter, leave] : null;
  }

  pen(colour, width, dashes = []) {
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.setLineDash(dashes);
  }

  dot(x, y, radius, colour) {
    this.context.fillStyle = colour;
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.context.fill();
  }
}

// The parts of a frame that labels and lines have taken, in cells of a few pixels.
class LabelSpace {
  static CELL = 3;
  static LINE = 1;
  static LABEL = 2;

  constructor(frame) {
    this.columns = Math.ceil(frame.width / LabelSpace.CELL);
    this.rows = Math.ceil(frame.height / LabelSpace.CELL);
    this.cells = new Uint8Array(this.columns * this.rows);
  }

  // The rows of cells in the box around a centre.
  cellsOf(x, y, width, height) {
    const cell = (value, limit) => Math.min(Math.max(Math.round(value / LabelSpace.CELL), 0), limit);
    const left = cell(x - width / 2, this.columns), right = cell(x + width / 2, this.columns);
    const rows = [], bottom = cell(y + height / 2, this.rows);
    for (let row = cell(y - height / 2, this.rows); row < bottom; row++) {
      rows.push(this.cells.subarray(row * this.columns + left, row * this.columns + right));
    }
    return rows;
  }

  fill(...box) {
    for (const row of this.cellsOf(...box)) row.fill(LabelSpace.LABEL);
  }

  take(...box) {
    const free = !this.cellsOf(...box).some((row) => row.includes(LabelSpace.LABEL));
    if (free) this.fill(...box);
    return free;
  }

  isClear(...box) {
    return !this.cellsOf(...box).some((row) => row.some(Boolean));
  }

  // Takes a box only if no line runs through it either.
  takeClear(...box) {
    return this.isClear(...box) && this.take(...box);
  }

  // Keeps names from running under the panel or the zoom buttons, or off the edge of the map.
  blockEdges({ map, width, height }, covered) {
    const size = map.getSize(), left = (width - size.x) / 2, top = (height - size.y) / 2;
    for (const x of [left + covered.x, width - left]) this.fill(x, height / 2, LabelSpace.CELL, height);
    for (const y of [top, height - top - covered.y]) this.fill(width / 2, y, width, LabelSpace.CELL);
    this.fill(width - left - 28, top + 50, 56, 100);
  }

  markLine(x, y) {
    this.cells[Math.floor(y / LabelSpace.CELL) * this.columns + Math.floor(x / LabelSpace.CELL)] ||= LabelSpace.LINE;
  }
}
