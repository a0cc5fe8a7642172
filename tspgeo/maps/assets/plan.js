// What a dispatcher sees of a whole plan besides its routes: its days, its territories, the stops
// left out, and reports such as advice.

const MOST_LEFT_OUT_NAMES = 60;
const CROSS_CLEARANCE = 20; // pixels from the middle of a served stop's badge

class Plan {
  constructor(atlas, source) {
    const { unservedAt, unservedNear, territories, ...rest } = source.plan;
    Object.assign(this, { atlas, source, crosses: [] }, rest, decodePoints(unservedAt, atlas.map));
    const near = decodePoints(unservedNear, atlas.map);
    this.box = near.x.length ? boxOf(near, 0, near.x.length - 1) : null;
    this.territories = territories.map((own) => ({ ...own, rings: decodeShapes(own.rings, atlas.map) }));
  }

  // Whether a stop or a report's line belongs to the chosen day. One with no day belongs to all.
  isListed({ group }) {
    return !this.atlas.group || group === this.atlas.group || !this.groups.some(({ name }) => name === group);
  }

  // Where the crosses were last painted.
  forStopsIn(frame, action) {
    for (const cross of this.crosses) action(...cross);
  }

  paintTerritories(frame) {
    const { context } = frame, { focus, trips } = this.atlas;
    for (const { rings, shade } of this.territories) {
      const owner = (focus ? [focus] : trips).find((trip) => trip.shown && trip.packed.shade === shade);
      if (!owner) continue;
      traceShapes(frame, rings, [0]);
      frame.pen((context.fillStyle = owner.colour), 1.2);
      context.globalAlpha = 0.12;
      context.fill("evenodd");
      context.globalAlpha = 0.7;
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  // Stops with no position come last in `unserved`, and are not on the map.
  paint(frame, space, badges) {
    this.crosses = [];
    const isClear = ([x, y]) => badges.every((badge) => Math.hypot(badge.x - x, badge.y - y) >= CROSS_CLEARANCE - 1);
    this.x.forEach((_, stop) => {
      const place = [frame.x(this.x[stop]), frame.y(this.y[stop])];
      if (!frame.contains(...place) || !this.isListed(this.unserved[stop])) return;
      // The badges lie above this canvas, so a cross moves out from under them.
      const around = (reach) => SIDES.map(([dx, dy]) => [place[0] + reach * dx, place[1] + reach * dy]);
      const spot = isClear(place) ? place : ([1, 2].flatMap((k) => around(k * CROSS_CLEARANCE)).find(isClear) ?? place);
      this.crosses.push([stop, ...spot]);
      space.fill(...spot, 18, 18);
      paintCross(frame, place, spot);
    });
    if (this.crosses.length > MOST_LEFT_OUT_NAMES) return;
    for (const [stop, x, y] of this.crosses) this.name(frame, space, this.unserved[stop].name, x, y);
  }

  name(frame, space, text, x, y) {
    const { context } = frame;
    Object.assign(context, {
      font: `600 12px ${FONT}`, textAlign: "center", textBaseline: "middle", fillStyle: COLOURS.unserved,
    });
    const width = Math.min(context.measureText(text).width, NAME_WIDTH);
    const spots = SIDES.slice(0, 4).map(([dx, dy]) => [x + dx * (width / 2 + 14), y + dy * 19]);
    const spot = spots.find((middle) => space.take(...middle, width, 13));
    if (!spot) return;
    frame.pen("white", 3);
    context.strokeText(text, ...spot, NAME_WIDTH);
    context.fillText(text, ...spot, NAME_WIDTH);
  }

  select(stop) {
    const { atlas } = this, { name, address, reason, remedy } = this.unserved[stop];
    atlas.openPopup(atlas.map.unproject([this.x[stop], this.y[stop]], 0),
      element("div", { class: "popup" },
        element("h3", {}, userText(name)),
        address && element("p", { class: "address" }, userText(address)),
        element("p", { class: "reason" }, element("b", {}, "Left out. "), reason),
        remedy && element("p", {}, remedy)));
  }

  goTo(stop) {
    const { atlas } = this;
    if (!this.isListed(this.unserved[stop])) atlas.setGroup(this.unserved[stop].group);
    if (atlas.focus && atlas.trips.length > 1) atlas.setFocus(null);
    if (atlas.panel.touch) atlas.panel.setOpen(false);
    atlas.camera.centre(L.point(this.x[stop], this.y[stop]), atlas.map.getZoom(), 60);
    this.select(stop);
  }

  leftOutRow(stop, isFound) {
    const { name, group, reason, remedy } = this.unserved[stop];
    const entry = button("row left-out", "", () => this.goTo(stop),
      element("b", {}, userText(joined([name, (isFound || !this.atlas.group) && group]))),
      element("span", {}, isFound ? `Left out. ${reason}` : `${reason} ${remedy}`));
    entry.disabled = stop >= this.x.length;
    return [entry];
  }

  findable() {
    return this.unserved.map(({ name, texts }, stop) =>
      ({ row: () => this.leftOutRow(stop, true), texts: () => [name, ...texts] }));
  }

  groupSwitch() {
    const { atlas, groups } = this;
    const choice = (name, text) => {
      const control = button("group", "", () => {
        atlas.setGroup(name);
        atlas.panel.element.querySelector(".tspgeo-group[aria-pressed=true]").focus();
      }, userText(text));
      control.setAttribute("aria-pressed", name === (atlas.group ?? null));
      return control;
    };
    return groups.length > 1 && element("div", { class: "groups", role: "group", "aria-label": "Day or group" },
      choice(null, "All"), ...groups.map(({ name }) => choice(name, name)));
  }

  // Each report is a section under the list of routes.
  reports() {
    const leftOut = [...this.unserved.keys()].filter((stop) => this.isListed(this.unserved[stop]));
    const sections = [leftOut.length > 0 && report(
      "unserved urgent", `${inEnglish(leftOut.length, "stop")} left out`, leftOut.map((stop) => () => this.leftOutRow(stop)))];
    for (const { title, noun, urgent, lines, table } of this.sections) {
      const listed = lines.filter((line) => this.isListed(line));
      if (!listed.length && !table) continue;
      const heading = noun ? title.replace("{}", inEnglish(listed.length, noun)) : title;
      sections.push(report(urgent ? "urgent" : "", heading, listed.map((line) => () => [this.line(line)]), table));
    }
    return sections.filter(Boolean);
  }

  // A line about a stop or a route leads to it.
  line({ subject, text, group, route, stop }) {
    const { atlas } = this, trip = atlas.trips.find((own) => own.source === this.source && own.position === route);
    const words = [
      subject && element("b", {}, userText(subject)),
      element("span", {}, !trip && !atlas.group && group && `${group}: `, text),
    ];
    if (!trip) return element("p", { class: "row line" }, ...words);
    return button("row line", "", () => (stop === null ? atlas.setFocus(trip) : atlas.find(trip, stop)), ...words);
  }
}

// The reports are for the dispatcher, and their sentences are in English whatever the language.
function inEnglish(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function report(className, title, rows, table) {
  const cells = (row, k) => element("tr", {}, ...row.map((cell, column) => element(k && column ? "td" : "th", {}, cell)));
  return element("section", { class: `report ${className}`, tabindex: -1 },
    element("h3", {}, title),
    table && element("table", {}, ...table.map(cells)),
    rows.length > 0 && new PagedList({ size: rows.length, name: title, row: (i) => rows[i]() }).element);
}

// The reports may be far down the panel, so its header names them.
function reportLinks(reports, panel) {
  return element("p", { class: "report-links" }, ...reports.map((section) =>
    button(section.matches(".tspgeo-urgent") ? "jump urgent" : "jump", "", () => {
      panel.querySelector(".tspgeo-current")?.classList.remove("tspgeo-current");
      section.classList.add("tspgeo-current");
      section.focus({ preventScroll: true });
      panel.scrollTop = section.offsetTop;
    }, section.firstChild.textContent)));
}

// A cross at `spot`, with a line to the stop's true `place` if that is elsewhere.
function paintCross(frame, place, [x, y]) {
  const { context } = frame;
  const stroke = (...ends) => {
    context.beginPath();
    context.moveTo(...ends.slice(0, 2));
    context.lineTo(...ends.slice(2));
    context.stroke();
  };
  frame.dot(x, y, 10, "white");
  frame.pen(COLOURS.unserved, 2);
  stroke(...place, x, y);
  frame.dot(x, y, 8.5, COLOURS.unserved);
  frame.pen("white", 2);
  for (const slope of [3, -3]) stroke(x - 3, y - slope, x + 3, y + slope);
}
