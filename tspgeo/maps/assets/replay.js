// Replays centroid insertion. Step 0 is the centroid, 1 the first ring, and each later one a stop.

class Replay {
  constructor(trip, onChange) {
    const packed = trip.packed.replay;
    Object.assign(this, packed, { trip, onChange, step: null });
    this.line = new Line(packed.line, trip.map);
    this.circles = decodePoints(packed.circles, trip.map);
    this.last = this.excess.length + 1;
    this.playButton = button("play", "Play", () => (this.timer ? this.pause() : this.play()));
    this.slider = element("input", {
      type: "range", min: 0, max: this.last, value: 0, "aria-label": "Insertion step",
      oninput: () => {
        this.pause();
        this.goTo(Number(this.slider.value));
      },
    });
    this.caption = element("p", { class: "caption" });
    this.leaveButton = button("link", "", () => {
      this.playButton.focus();
      this.leave();
    }, "Back to the route");
    this.element = element("div", { class: "replay" },
      element("div", { class: "transport" }, this.playButton, this.slider),
      this.caption, this.leaveButton);
    this.describe();
  }

  play() {
    const interval = Math.min(Math.max(30000 / this.last, 30), 900);
    this.timer = setInterval(() => {
      this.goTo(this.step + 1);
      if (this.step === this.last) this.pause();
    }, interval);
    this.goTo(this.step === this.last ? 0 : (this.step ?? 0));
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.describe();
  }

  leave() {
    this.pause();
    if (this.step !== null) this.goTo(null);
  }

  goTo(step) {
    const begins = this.step === null;
    this.step = step;
    this.slider.value = step ?? 0;
    this.describe();
    this.onChange(begins);
  }

  // The position in `path` of a step's A, which C and B follow.
  detourAt(step) {
    return this.ringSize + 1 + 3 * (step - 2);
  }

  describe() {
    const action = this.timer ? "Pause" : "Play";
    this.playButton.setAttribute("aria-label", (this.playButton.title = action));
    this.playButton.classList.toggle("tspgeo-playing", Boolean(this.timer));
    this.leaveButton.hidden = this.step === null;
    this.caption.replaceChildren(...this.words());
    this.slider.setAttribute("aria-valuetext", this.caption.textContent);
  }

  words() {
    const { step, trip } = this;
    if (step === null) return ["Replay centroid insertion, which builds the first tour."];
    if (step === 0) return ["The centroid is the mean of the stops. They join it nearest first."];
    const count = element("b", {}, `Step ${step} of ${this.last}. `);
    if (step === 1) return [count, `The first ring has the nearest ${counted(this.ringSize, "stop")}.`];
    const at = this.detourAt(step);
    const [a, c, b] = this.path.slice(at, at + 3).map((stop) => userText(trip.title(stop)));
    const excess = element("b", {}, trip.lengthText(this.excess[step - 2]));
    return [count, c, " replaces the edge from ", a, " to ", b, ". Excess path: ", excess, "."];
  }

  // For each stop in the tour after a step, the leg of `line` that leaves it.
  legsAfter(step) {
    const legs = new Map();
    for (let leg = 0; step >= 1 && leg < this.ringSize; leg++) legs.set(this.path[leg], leg);
    for (let done = 2; done <= step; done++) {
      const at = this.detourAt(done);
      legs.set(this.path[at], at).set(this.path[at + 1], at + 1);
    }
    return legs;
  }

  paint(frame) {
    const { step, trip, line } = this, legs = this.legsAfter(step), at = this.detourAt(step);
    const width = penWidth(frame, trip.size);
    if (step > 0) this.paintCircle(frame, this.radii[this.ringSize + step - 2]);
    frame.pen(trip.colour, width * 0.8);
    for (const leg of legs.values()) line.strokeLeg(frame, leg);
    if (step >= 2) {
      frame.pen(COLOURS.comparison, 2.5, [4, 6]);
      line.strokeLeg(frame, this.legsAfter(step - 1).get(this.path[at]));
      frame.pen(COLOURS.ink, width + 1);
      line.strokeLeg(frame, at);
      line.strokeLeg(frame, at + 1);
    }
    trip.forStopsIn(frame, (stop, x, y) => {
      frame.dot(x, y, width + 0.8, legs.has(stop) ? trip.colour : "#8b949c");
    });
    if (step >= 2) {
      const x = frame.x(trip.x(this.path[at + 1])), y = frame.y(trip.y(this.path[at + 1]));
      frame.dot(x, y, 8.5, "white");
      frame.dot(x, y, 6.5, COLOURS.comparison);
    }
    this.paintCentroid(frame);
  }

  // Blends the two nearest of the circles that the page was given.
  paintCircle(frame, radius) {
    const { context } = frame, { circleRadii, circles } = this;
    const outer = circleRadii.findIndex((sampled, i) => i > 0 && sampled >= radius);
    if (outer < 0) return;
    const share = (radius - circleRadii[outer - 1]) / (circleRadii[outer] - circleRadii[outer - 1]);
    const size = circles.x.length / circleRadii.length;
    const wraps = this.trip.source.geographic && !frame.map.options.crs.pole;
    const jumps = (a, b) => wraps && Math.abs(a - b) > 128; // across the edge of the world
    let lastX = null, whole = true;
    context.beginPath();
    for (let i = outer * size; i < (outer + 1) * size; i++) {
      const blend = (values) => values[i - size] + share * (values[i] - values[i - size]);
      const x = jumps(circles.x[i - size], circles.x[i]) ? circles.x[i] : blend(circles.x);
      const lifted = lastX !== null && jumps(lastX, x);
      context[lifted ? "moveTo" : "lineTo"](frame.x(x), frame.y(blend(circles.y)));
      whole &&= !lifted;
      lastX = x;
    }
    context.fillStyle = "rgba(230, 159, 0, 0.09)";
    if (whole) context.fill();
    frame.pen("#e69f00", 1.5);
    context.stroke();
  }

  paintCentroid(frame) {
    const { context } = frame, x = frame.x(this.circles.x[0]), y = frame.y(this.circles.y[0]);
    context.beginPath();
    for (const [dx, dy] of [[7, 0], [0, 7]]) {
      context.moveTo(x - dx, y - dy);
      context.lineTo(x + dx, y + dy);
    }
    for (const [colour, width] of [["white", 5], [COLOURS.ink, 2]]) {
      frame.pen(colour, width);
      context.stroke();
    }
  }
}
