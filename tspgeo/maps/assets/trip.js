// One route and what is known of its stops. A stop is its position in the visiting order.

class Trip {
  // `source` is the data of one explore() call, whose names and attributes list all its trips'
  // stops. `position` counts the trips of that call, and `index` those of the whole map.
  constructor(source, position, firstRow, index, map) {
    const packed = source.trips[position];
    const { name, colour, count, stride, closed, length, verdict, optimal, costs } = packed;
    Object.assign(this, { name, colour, count, stride, closed, length, verdict, optimal, costs });
    Object.assign(this, { packed, source, position, firstRow, index, map, visible: true, listed: true });
    this.heading = name ?? source.title;
    this.style = source.look.lines?.[position] ?? {};
    this.line = new Line(packed.line, map, packed.onStreets);
    this.travelled = decodeNumbers(packed.travelled);
    this.elapsed = packed.elapsed && decodeNumbers(packed.elapsed);
    this.snaps = packed.snaps && decodeNumbers(packed.snaps);
    this.size = this.travelled.length; // less than `count` when only some stops are drawn
    // The return to the start of a round trip has the position `size`.
    this.lastCall = closed && this.size > 1 ? this.size : this.size - 1;
    this.depots = new Set(packed.depots);
    this.ticks = new Ticks(this);
    this.box = boxOf(this.line, 0, this.line.x.length - 1);
  }

  get nextStop() {
    const { ticks } = this;
    return ticks.next(ticks.latest) ?? ticks.next() ?? this.lastCall;
  }

  get durationText() {
    const { duration, inSeconds } = this.packed;
    if (duration === null) return "";
    return inSeconds ? durationText(duration) : say("time {time}", { time: numberText(duration) });
  }

  get shown() {
    return this.visible && this.listed && this.map.hasLayer(this.source.layers.routes);
  }

  get insertionLine() {
    return (this.insertion ??= new Line(this.packed.insertion, this.map));
  }

  x(stop) {
    return this.line.x[this.line.stopAt[stop]];
  }

  y(stop) {
    return this.line.y[this.line.stopAt[stop]];
  }

  latLng(stop) {
    return this.map.unproject([this.x(stop), this.y(stop)], 0);
  }

  // Customers count from 1, as `Trip.numbers` has them. A depot has no number.
  number(stop) {
    const visit = Math.min((stop % this.size) * this.stride, this.count - 1);
    let number = visit + 1;
    for (const depot of this.packed.depots) { // this runs for every stop in sight
      if (depot === visit) return "";
      if (depot < visit) number--;
    }
    return number;
  }

  row(stop) {
    return this.firstRow + (stop % this.size);
  }

  colourOf(stop) {
    const { stops } = this.source.look;
    return stops ? stops.palette[stops.codes[this.row(stop * this.stride)]] : this.colour;
  }

  // The stop's value in each column. There are none until the page has unpacked them.
  cells(stop) {
    const columns = this.source.unpacked?.columns ?? [];
    return columns.map(({ name, role, values }) => ({ name, role, value: values[this.row(stop)] }));
  }

  address(stop) {
    const [first] = this.source.unpacked?.columns ?? [];
    return first?.role === "address" ? first.values[this.row(stop)] : "";
  }

  // What a search matches: the name first, and then every cell.
  texts(stop) {
    const cells = this.cells(stop).map(({ role, value }) => (role === "phone" ? value[0] : value));
    return this.source.names ? [this.title(stop), ...cells] : [];
  }

  // The steps of the leg that arrives at a stop.
  directions(stop) {
    return this.source.unpacked?.directions?.[this.position][stop - 1] ?? [];
  }

  // What a plan says about a visit: see `Call` in calls.py.
  call(stop) {
    return this.packed.schedule?.calls[stop] ?? {};
  }

  // Names and values, such as the arrival time and the window.
  times(stop) {
    const after = this.elapsed && stop > 0 && [[say("Arrive after"), this.timeText(this.elapsed[stop])]];
    return this.packed.schedule ? (this.call(stop).facts ?? []) : after || [];
  }

  // Lateness, broken rules and doubts about the address.
  alerts(stop) {
    return this.packed.alerts?.[stop] ?? [];
  }

  // Empty when the stops have no names of their own.
  label(stop) {
    const { names, nameColumn } = this.source;
    return names && nameColumn !== null ? names[this.row(stop)] : "";
  }

  title(stop) {
    const name = this.source.names?.[this.row(stop)];
    if (name === undefined) return this.numberText(stop);
    return this.source.nameColumn === null && name !== "depot" ? say("Row {row}", { row: name }) : name;
  }

  callTitle(stop) {
    return stop === this.size ? say("Back to {stop}", { stop: this.title(0) }) : this.title(stop);
  }

  numberText(stop) {
    const number = this.number(stop);
    return number ? say("Stop {number}", { number: whole(number) }) : this.roleText(stop % this.size);
  }

  isReload(stop) {
    return this.depots.has(stop) && !this.role(stop);
  }

  role(stop) {
    if (stop === 0) return "start";
    return stop === this.size - 1 && !this.closed ? "end" : "";
  }

  roleText(stop) {
    if (stop === 0) return this.closed ? say("Start and end") : say("Start");
    return this.isReload(stop) ? say("Reload") : this.role(stop) && say("End");
  }

  // The length of the leg that arrives at a stop; `size` stands for the return to the start.
  legTo(stop) {
    return (this.travelled[stop] ?? this.length) - this.travelled[stop - 1];
  }

  timeTo(stop) {
    return this.elapsed[stop] - this.elapsed[stop - 1];
  }

  legText(stop) {
    const time = this.elapsed && this.packed.inSeconds ? `, ${durationText(this.timeTo(stop))}` : "";
    return this.lengthText(this.legTo(stop)) + time;
  }

  lengthText(length) {
    return lengthText(length, this.source.units);
  }

  timeText(time) {
    return this.packed.inSeconds ? durationText(time) : numberText(time);
  }

  forStopsIn(frame, action) {
    for (const run of this.line.runsIn(frame)) {
      for (let stop = run.firstStop; stop < Math.min(run.endStop, this.size); stop++) {
        const x = frame.x(this.x(stop)), y = frame.y(this.y(stop));
        if (frame.contains(x, y)) action(stop, x, y);
      }
    }
  }
}
