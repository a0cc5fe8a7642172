// An Atlas holds everything that we draw on one Leaflet map. Each explore() call adds trips to it.

const HIT_RADIUS = { mouse: 12, finger: 22 };

class Atlas {
  constructor(map, { geographic, ownMap, units, look }) {
    Object.assign(this, { map, geographic, ownMap, sources: [], trips: [], plans: [], streets: [] });
    map.getContainer().classList.add("tspgeo-map");
    map.getContainer().classList.toggle("tspgeo-own", ownMap);
    if (ownMap) map.getContainer().setAttribute("role", "main");
    const canvas = (className, zIndex) => {
      const pane = `tspgeo_${className}`;
      map.createPane(pane).style.zIndex = zIndex;
      return new CanvasLayer({ pane, className }).addTo(map);
    };
    this.groundLayer = canvas("ground", 150); // under the tiles
    this.routesLayer = canvas("routes", 450); // over other people's shapes, under their markers
    this.backdrop = new Backdrop(map);
    this.badges = new Badges(map, (trip, stop) => this.select(trip, stop));
    this.panel = new Panel(this);
    this.camera = new Camera(map, this.panel, geographic);
    this.popup = L.popup({ className: "tspgeo-balloon", minWidth: 290, maxWidth: 290, offset: [0, -4] });
    this.popup.on("remove", () => !this.panel.touch && this.setSelected(null));
    if (look.scale) new Scale({ units }).addTo(map);
    if (ownMap) map.attributionControl?.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
    map.on("moveend", () => this.paint());
    map.on("click", (event) => this.onClick(event));
    map.getContainer().addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.popup.close();
    });
    new ResizeObserver(() => this.onResize()).observe(map.getContainer());
    addEventListener("beforeprint", () => preparePrint(this.trips, this.printedAlone));
    addEventListener("afterprint", () => (this.printedAlone = null));
    addEventListener("storage", () => this.loadTicks()); // the page is open in another tab too
    document.addEventListener("visibilitychange", () => this.loadTicks()); // or a new day has begun
  }

  // The routes of the chosen day or group, or else all of them.
  get listedTrips() {
    return this.trips.filter((trip) => trip.listed).sort((a, b) => a.packed.rank - b.packed.rank);
  }

  add(layers, source) {
    const { map } = this, { stops } = source.look;
    source.layers = layers;
    this.sources.push(source);
    if (stops) stops.codes = decodeIntegers(stops.codes);
    let firstRow = 0;
    source.trips.forEach(({ count }, position) => {
      this.trips.push(new Trip(source, position, firstRow, this.trips.length, map));
      firstRow += count;
    });
    this.colourCount = new Set(this.trips.map((trip) => trip.packed.shade)).size;
    if (source.credit) map.attributionControl?.addAttribution(creditHtml(source.credit));
    if (source.backdrop) this.backdrop.add(source.backdrop);
    if (source.streets) this.streets.push(new Streets(source.streets, map));
    if (source.plan) this.plans.push(new Plan(this, source));
    if (source.plan?.axis.length) this.panel.setTimeline(new Timeline(this, source));
    // OpenStreetMap wants a Referer, which only a served page sends. In a notebook's frame, the
    // base address is the notebook's.
    if (layers.tilesIfServed && /^https?:/.test(document.baseURI)) layers.tilesIfServed.addTo(map);
    for (const layer of [layers.routes, layers.insertion]) {
      layer?.on("add remove", () => {
        this.panel.syncSwitches();
        this.paintSoon();
      });
    }
    this.focusOn(this.trips.length === 1 ? this.trips[0] : null);
    this.unfitted = source.fit;
    this.onResize();
    source.ready = unpackTexts(source).then(() => this.onUnpacked(source));
  }

  // A map in a hidden tab or a folded notebook cell has no size to fit until it is shown.
  onResize() {
    if (!this.map.getContainer().clientHeight) return;
    this.panel.layOut();
    this.map.invalidateSize({ animate: false });
    if (this.unfitted) this.fit();
    else if (!this.frame || this.paintedTrips !== this.trips.length) this.paint();
    this.unfitted = false;
  }

  // A phone reloads a page that was left for a navigation app, so the driver's route is restored.
  onUnpacked(source) {
    this.panel.list.forms = []; // a search can now match the other columns too
    if (!this.panel.touch) return;
    if (!this.trips.length) return this.panel.setOpen(true);
    const [name, date] = recall("chosen") ?? [], isToday = date === todaysTicks().date;
    this.focusOn(this.focus ?? this.trips.find((trip) => isToday && trip.heading === name) ?? null);
    this.panel.setOpen(!this.focus); // a driver first has to choose a route
    if (this.focus?.ticks.done.size) this.camera.showLeg(this.focus, this.focus.nextStop);
    else if (source.fit) this.fit();
  }

  fit() {
    const isOneOfSeveral = this.focus && this.trips.length > 1;
    this.camera.fit(isOneOfSeveral ? [this.focus] : [...this.listedTrips, ...this.plans]);
  }

  focusOn(trip) {
    this.replay?.leave();
    this.focus = trip;
    this.replay = trip?.packed.replay && new Replay(trip, (begins) => {
      this.popup.close();
      this.panel.card.hidden = this.replay.step !== null;
      if (begins) this.fit();
      this.paintRoutes();
    });
    this.panel.render();
    this.showNextStop();
  }

  // Opens one route's itinerary, or with null goes back to all of them.
  setFocus(trip) {
    const previous = this.focus, { panel } = this;
    this.popup.close();
    if (trip) trip.visible = true;
    this.focusOn(trip);
    if (panel.touch) {
      remember("chosen", trip && [trip.heading, todaysTicks().date]);
      panel.setOpen(!trip);
    }
    this.fit();
    if (trip) return (panel.back && !panel.touch ? panel.back : panel.toggle).focus();
    panel.list.reveal(this.listedTrips.indexOf(previous));
    panel.list.items.querySelector("[aria-current] button").focus();
  }

  // Shows one day or group of a plan, or with null all of them.
  setGroup(group) {
    this.group = group;
    for (const trip of this.trips) trip.listed = !group || trip.packed.group === group;
    this.focusOn(this.trips.length === 1 && this.trips[0].listed ? this.trips[0] : null);
    this.panel.measure();
    this.fit();
    this.paintSoon();
  }

  // Goes to a stop whose route may be switched off, or be on another day.
  find(trip, stop) {
    if (!trip.listed) this.setGroup(trip.packed.group);
    if (!trip.visible) this.panel.setVisible([trip], true);
    return this.goTo(trip, stop);
  }

  showNextStop() {
    if (this.panel.touch && this.focus) return this.showCard(this.focus, this.focus.nextStop);
    this.popup.close();
    this.panel.showCard(null);
    if (this.selected) this.setSelected(null);
  }

  showCard(trip, stop, ticked) {
    this.panel.showCard(trip, stop, {
      goTo: (target) => this.goTo(trip, target),
      tick: (target, isDone) => {
        this.tick(trip, target, isDone);
        const next = isDone ? trip.nextStop : target;
        this.showCard(trip, next, isDone ? target : undefined);
        this.panel.holdCard();
        this.camera.showLeg(trip, next);
      },
    }, ticked);
    this.setSelected({ trip, stop });
  }

  tick(trip, stop, isDone) {
    trip.ticks.set(stop, isDone);
    this.onTicks();
  }

  clearTicks() {
    this.focus.ticks.clearOrRestore();
    this.onTicks();
  }

  loadTicks() {
    const state = () => this.trips.map((trip) => [...trip.ticks.done]).join(";"), before = state();
    for (const trip of this.trips) trip.ticks.load();
    if (state() !== before) this.onTicks();
  }

  onTicks() {
    this.panel.showTicks();
    const box = this.popup.isOpen() && this.popup.getContent().querySelector("[data-stop]");
    if (box) box.checked = this.selected.trip.ticks.done.has(this.selected.stop);
    if (this.panel.touch && this.focus) this.showNextStop();
    this.paintSoon();
  }

  print() {
    this.printedAlone = this.trips.length > 1 ? this.focus : null;
    window.print();
  }

  async goTo(trip, stop) {
    await this.select(trip, stop, false);
    if (this.panel.touch) this.camera.showLeg(trip, stop);
    else this.camera.show(trip, stop, this.popup.getElement().offsetHeight);
  }

  async select(trip, stop, autoPan = true) {
    await trip.source.ready;
    this.replay?.leave();
    this.popup.close();
    if (this.focus !== trip && (this.focus || this.panel.touch)) this.focusOn(trip);
    if (this.panel.touch) {
      this.panel.setOpen(false);
      return this.showCard(trip, stop);
    }
    const content = popupContent(trip, stop, {
      goTo: (target, label) => this.stepPopup(trip, target, label),
      tick: (_, isDone) => this.tick(trip, stop, isDone),
    });
    this.openPopup(trip.latLng(stop), content, autoPan);
    this.setSelected({ trip, stop });
  }

  // The map moves so that the button that was pressed stays under the pointer.
  async stepPopup(trip, stop, label) {
    const { map, popup } = this, buttons = () => [...popup.getContent().querySelectorAll("button")];
    const corner = () => buttons()[0].getBoundingClientRect(), before = corner();
    await this.goTo(trip, stop);
    const bottom = map.getContainer().getBoundingClientRect().bottom - this.panel.covered().y;
    popup.options.maxHeight = Math.max(bottom - before.top - 50, 120);
    popup.update();
    map.panBy([corner().left - before.left, corner().top - before.top], { animate: false });
    const enabled = buttons().filter((control) => !control.disabled);
    (enabled.find((control) => control.title === label) ?? enabled[0]).focus({ preventScroll: true });
  }

  openPopup(latLng, content, autoPan = true) {
    const covered = this.panel.covered();
    this.popup.close();
    keepFromMap(content);
    L.setOptions(this.popup, {
      autoPan,
      autoPanPaddingTopLeft: [covered.x + 12, 12],
      autoPanPaddingBottomRight: [12, covered.y + 12],
      maxHeight: Math.max(this.map.getSize().y - covered.y - 90, 120),
    });
    this.popup.setLatLng(latLng).setContent(content).openOn(this.map);
  }

  setSelected(selected) {
    const { trip, stop } = selected ?? {};
    this.selected = selected;
    // A list that the driver is ticking must not scroll away under the finger.
    if (!document.activeElement?.matches("[data-stop]")) {
      const item = () => (this.focus ? stop % trip.size : this.listedTrips.indexOf(trip));
      this.panel.list.reveal(selected ? item() : null);
    }
    this.paintSoon();
  }

  // A stop with no badge is a dot on the canvas, or only a bend in the line.
  onClick({ layerPoint }) {
    const { frame } = this, click = layerPoint.add(this.map.getPixelOrigin());
    let choose = null, least = HIT_RADIUS[this.panel.touch ? "finger" : "mouse"];
    for (const owner of [...this.trips.filter((trip) => trip.shown), ...this.shownPlans]) {
      owner.forStopsIn(frame, (stop, x, y) => {
        const distance = Math.hypot(x + frame.left - click.x, y + frame.top - click.y);
        if (distance >= least) return;
        least = distance;
        choose = () => (owner instanceof Trip ? this.select(owner, stop) : owner.select(stop));
      });
    }
    choose?.();
  }

  get shownPlans() {
    return this.focus && this.trips.length > 1 ? [] : this.plans;
  }

  paintSoon() {
    this.pending ??= requestAnimationFrame(() => this.paint());
  }

  paint() {
    cancelAnimationFrame(this.pending);
    this.pending = null;
    // The scale is changing during a zoom. The map is painted again when the zoom ends.
    if (this.map._animatingZoom || !this.map.getSize().y) return;
    const space = this.paintRoutes();
    if (!this.ownMap && !this.backdrop.patches.length) return;
    const frame = this.groundLayer.newFrame(), hasStreets = this.streets.length > 0;
    const opacity = this.backdrop.paint(frame, hasStreets ? COLOURS.unmapped : COLOURS.land);
    if (this.map.options.crs.pole) paintPolarGrid(frame);
    else if (!this.geographic || (opacity < 1 && !hasStreets)) paintGrid(frame, this.geographic);
    for (const streets of this.streets) streets.paint(frame, opacity);
    for (const streets of this.streets) streets.paintNames(frame, space);
    if (this.stopCount <= MOST_WITH_ARROWS) this.backdrop.paintNames(frame, space);
  }

  paintRoutes() {
    const frame = (this.frame = this.routesLayer.newFrame()), space = new LabelSpace(frame);
    this.paintedTrips = this.trips.length;
    if (this.replay && this.replay.step !== null) {
      this.badges.show([]);
      this.replay.paint(frame);
      return space;
    }
    for (const plan of this.plans) plan.paintTerritories(frame);
    const inSight = this.trips.filter((trip) => trip.shown && (trip.line.isCut || frame.touches(trip.box)));
    const faded = inSight.filter((trip) => this.focus && trip !== this.focus);
    const trips = this.focus ? inSight.filter((trip) => trip === this.focus) : inSight;
    const stopCount = (this.stopCount = countStopsIn(frame, trips));
    frame.context.globalAlpha = 0.3;
    frame.pen("", Math.min(penWidth(frame, countStopsIn(frame, faded)), 2));
    for (const trip of faded) {
      frame.context.strokeStyle = trip.colour;
      trip.line.stroke(frame);
    }
    frame.context.globalAlpha = 1;
    for (const trip of trips) {
      // A line round the world goes on past the edge at which it is cut.
      for (const copy of [frame, ...(trip.line.isCut ? frame.beside() : [])]) {
        paintRoute(copy, trip, stopCount, dashesOf(trip, this.colourCount));
      }
    }
    for (const trip of this.focus ? [this.focus] : this.trips) {
      const layer = trip.source.layers.insertion;
      if (!trip.visible || !layer || !this.map.hasLayer(layer)) continue;
      paintInsertion(frame, trip, stopCount, this.trips.length > 1 ? trip.colour : COLOURS.comparison);
    }
    const { trip: chosen, stop } = this.selected ?? {};
    if (stop && chosen.shown && (this.panel.touch || !chosen.packed.straight)) paintLeg(frame, chosen, stop);
    const badges = this.badges.place(frame, trips, stopCount, this.selected, space);
    for (const trip of trips) paintArrows(frame, trip, stopCount, space);
    space.blockEdges(frame, this.panel.covered());
    for (const plan of this.shownPlans) plan.paint(frame, space, badges);
    for (const badge of badges) if (badge.named) this.badges.name(frame, badge, space);
    this.badges.show(badges);
    return space;
  }
}

function countStopsIn(frame, trips) {
  let count = 0;
  for (const trip of trips) trip.forStopsIn(frame, () => count++);
  return count;
}

async function unpackTexts(source) {
  const unpack = async (column) => ({ ...column, values: await inflate(column.values) });
  source.unpacked = {
    columns: await Promise.all(source.columns.map(unpack)),
    directions: source.directions && (await inflate(source.directions)),
  };
}

// Leaflet takes a credit as HTML. A plugin's credit is text, so the browser escapes it here.
function creditHtml(credit) {
  const terms = credit.includes("OpenStreetMap") && { href: "https://www.openstreetmap.org/copyright" };
  return new XMLSerializer().serializeToString(element(terms ? "a" : "span", terms || {}, credit));
}

// This hides the plain list and shows the map. A browser that cannot run the script keeps the list.
if (window.DecompressionStream) document.documentElement.classList.add("tspgeo-scripted");

const atlases = new Map();

window.tspgeo = {
  atlases,
  draw(map, layers, source) {
    Object.assign(language, source.language);
    if (!atlases.has(map)) atlases.set(map, new Atlas(map, source));
    atlases.get(map).add(layers, source);
  },
};
