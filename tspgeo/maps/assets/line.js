// A path through stops. Consecutive points lie close together, so the bounding boxes of runs of
// points serve as its spatial index.

const RUN = 128;
const EDGE = 1, OFF_STREET = 2; // why the line is not drawn solid up to a point

function boxOf({ x, y }, first, last) {
  let left = Infinity, top = Infinity, right = -Infinity, bottom = -Infinity;
  for (let i = first; i <= last; i++) {
    left = Math.min(left, x[i]);
    right = Math.max(right, x[i]);
    top = Math.min(top, y[i]);
    bottom = Math.max(bottom, y[i]);
  }
  return [left, top, right, bottom];
}

class Line {
  constructor(packed, map, onStreets) {
    Object.assign(this, decodePoints(packed, map));
    const size = this.x.length;
    this.stopAt = packed.stopAt
      ? Uint32Array.from(decodeIntegers(packed.stopAt))
      : new Uint32Array(size).map((_, i) => i);
    this.isBreak = new Uint8Array(size);
    for (const i of onStreets ? this.stopAt : []) this.isBreak[i] = this.isBreak[i + 1] = OFF_STREET;
    for (const i of decodeIntegers(packed.breaks)) this.isBreak[i] = EDGE;
    this.isCut = packed.breaks.length > 0;
    this.runs = [];
    for (let first = 0, stop = 0; first < size; first += RUN) {
      const last = Math.min(first + RUN, size - 1), firstStop = stop;
      while (stop < this.stopAt.length && this.stopAt[stop] < first + RUN) stop++;
      this.runs.push({ first, last, firstStop, endStop: stop, box: boxOf(this, first, last) });
    }
  }

  runsIn(frame) {
    return this.runs.filter((run) => frame.touches(run.box));
  }

  // Many short strokes are much quicker than one that crosses itself.
  stroke(frame) {
    for (const run of this.runsIn(frame)) this.strokePoints(frame, run.first, run.last);
  }

  // The stretches between the stops and their streets, which `stroke` leaves out.
  strokeOffStreet(frame) {
    const { context } = frame;
    context.beginPath();
    for (const run of this.runsIn(frame)) {
      for (let i = run.first + 1; i <= run.last; i++) {
        if (this.isBreak[i] !== OFF_STREET) continue;
        const [stop, street] = this.isBreak[i + 1] === OFF_STREET || i === this.x.length - 1 ? [i, i - 1] : [i - 1, i];
        context.moveTo(frame.x(this.x[stop]), frame.y(this.y[stop])); // so that the dots of both ways coincide
        context.lineTo(frame.x(this.x[street]), frame.y(this.y[street]));
      }
    }
    context.stroke();
  }

  strokeLeg(frame, leg) {
    this.strokePoints(frame, this.stopAt[leg], this.stopAt[leg + 1]);
  }

  // Leaves out steps of under a pixel, and what is off the canvas.
  strokePoints(frame, first, last) {
    const context = frame.context;
    let x = frame.x(this.x[first]), y = frame.y(this.y[first]), penDown = false;
    context.beginPath();
    for (let i = first + 1; i <= last; i++) {
      const dx = frame.x(this.x[i]) - x, dy = frame.y(this.y[i]) - y;
      if (i < last && Math.abs(dx) + Math.abs(dy) < 1.2) continue;
      if (this.isBreak[i]) {
        penDown = false;
      } else if (frame.contains(x, y) && frame.contains(x + dx, y + dy)) {
        if (!penDown) context.moveTo(x, y);
        context.lineTo(x + dx, y + dy);
        penDown = true;
      } else {
        const shares = frame.clip(x, y, dx, dy);
        if (shares) {
          context.moveTo(x + shares[0] * dx, y + shares[0] * dy);
          context.lineTo(x + shares[1] * dx, y + shares[1] * dy);
        }
        penDown = false;
      }
      x += dx;
      y += dy;
    }
    context.stroke();
  }

  // Evenly spaced points and headings on the part of a leg that is on the canvas.
  marksAlong(frame, leg, spacing, shortest) {
    const pieces = [];
    for (let i = this.stopAt[leg]; i < this.stopAt[leg + 1]; i++) {
      const x = frame.x(this.x[i]), y = frame.y(this.y[i]);
      const dx = frame.x(this.x[i + 1]) - x, dy = frame.y(this.y[i + 1]) - y;
      const shares = !this.isBreak[i + 1] && frame.clip(x, y, dx, dy);
      if (!shares) continue;
      const length = (shares[1] - shares[0]) * Math.hypot(dx, dy), angle = Math.atan2(dy, dx);
      pieces.push({ x: x + shares[0] * dx, y: y + shares[0] * dy, length, angle });
    }
    const total = sum(pieces, (piece) => piece.length), marks = [];
    if (total < shortest) return marks;
    const gap = total / Math.max(Math.round(total / spacing), 1);
    let ahead = gap / 2;
    for (const { x, y, length, angle } of pieces) {
      for (; ahead < length; ahead += gap) {
        marks.push({ x: x + ahead * Math.cos(angle), y: y + ahead * Math.sin(angle), angle });
      }
      ahead -= length;
    }
    return marks;
  }
}
