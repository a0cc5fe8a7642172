// The panel: the figures, the switches, a list of stops or routes, and on a phone the next stop.

const NARROW = 640;
const DOUBLE_TAP_MILLISECONDS = 700;

class Panel {
  constructor(atlas) {
    this.atlas = atlas;
    this.element = element("section", { class: "panel", "aria-label": say("Route") });
    keepFromMap(this.element);
    this.toggleText = element("span", { class: "toggle-text" });
    this.toggle = button("step toggle", "", () => this.setOpen(!this.open),
      this.toggleText, chevron("up"));
    this.fitButton = button("step", say("Show the whole route"), () => atlas.fit(),
      element("span", { class: "corners" }));
    this.card = element("section", { class: "card", "aria-label": say("Stop") });
    this.card.addEventListener("click", (event) => {
      if (this.card.ariaDisabled) L.DomEvent.stop(event);
    }, true);
    this.foldButton = button("step fold", say("Larger map"), () => this.foldCard(), chevron("up"));
    this.foldButton.setAttribute("aria-pressed", false);
    this.announcement = element("p", { class: "spoken", role: "status" });
    this.progress = element("div", { class: "progress" });
    this.tally = element("span", { class: "tally" });
    this.container = atlas.map.getContainer();
    this.container.prepend(this.element);
    this.sizes = new ResizeObserver(() => this.measure());
    this.sizes.observe(this.element);
  }

  setTimeline(timeline) {
    this.timeline?.element.remove();
    this.timeline = timeline;
    this.element.after(timeline.element);
    this.sizes.observe(timeline.element);
  }

  setOpen(open) {
    if (!open && this.list?.element.contains(document.activeElement)) this.toggle.focus();
    this.open = open;
    this.toggle.setAttribute("aria-expanded", open);
    this.container.classList.toggle("tspgeo-open", open);
    if (open && this.atlas.selected) this.atlas.setSelected(this.atlas.selected);
  }

  // A folded card keeps only the stop's name and the buttons, to leave a small screen to the map.
  foldCard() {
    const { trip, stop } = this.atlas.selected;
    this.foldButton.setAttribute("aria-pressed", this.card.classList.toggle("tspgeo-folded"));
    this.atlas.camera.showLeg(trip, stop);
  }

  // After a tick the card shows the next stop, which the second tap of a double tap must not tick.
  holdCard() {
    this.card.ariaDisabled = "true";
    setTimeout(() => (this.card.ariaDisabled = null), DOUBLE_TAP_MILLISECONDS);
  }

  // A side panel on a wide map, and a sheet along the bottom of a narrow one. On a narrow map or
  // a touch screen, the controls are large and a card replaces the stops' popups.
  layOut() {
    const narrow = this.container.clientWidth < NARROW;
    const touch = narrow || matchMedia("(pointer: coarse)").matches, changed = touch !== this.touch;
    Object.assign(this, { narrow, touch });
    for (const [name, isOn] of Object.entries({ narrow, wide: !narrow, touch })) {
      this.container.classList.toggle(`tspgeo-${name}`, isOn);
    }
    if (changed) {
      this.setOpen(!touch);
      this.atlas.showNextStop();
    }
    this.measure();
  }

  measure() {
    this.container.style.setProperty("--tspgeo-covered", `${this.covered().y}px`);
  }

  // How much of the map's left and bottom the panel and the timeline cover.
  covered() {
    const { offsetLeft, offsetWidth, offsetHeight } = this.element;
    if (this.narrow) return L.point(0, offsetHeight);
    return L.point(offsetLeft + offsetWidth, this.timeline?.element.offsetHeight ?? 0);
  }

  render() {
    const { atlas } = this, { trips, focus, sources, replay, plans } = atlas;
    const shown = focus ? [focus] : atlas.listedTrips, several = trips.length > 1;
    const titles = new Set((focus ? [focus.source] : sources).map((source) => source.title));
    // A phone has room for one line, in which the driver's name matters most.
    const names = [[...titles].join(", "), focus?.name];
    const title = joined(this.touch && several ? names.reverse() : names);
    this.list = focus ? stopList(atlas, focus) : routeList(atlas, this.setVisible.bind(this));
    this.back = several && focus &&
      button("link back", "", () => atlas.setFocus(null), chevron("left"), say("All routes"));
    this.toggleText.textContent = focus ? say("Itinerary") : say("Routes");
    this.toggle.setAttribute("aria-label", (this.toggle.title = this.toggleText.textContent));
    const notes = new Set(sources.flatMap((source) => source.notes).filter(Boolean));
    const print = (focus?.source ?? sources[0]).manifest &&
      button("link", "", () => atlas.print(), this.back ? say("Print this route") : say("Print"));
    // On a phone, the list of drivers matters more than the verdict.
    const verdict = this.verdict(shown), isChoosing = this.touch && !focus;
    const reports = this.back ? [] : plans.flatMap((plan) => plan.reports());
    this.element.classList.toggle("tspgeo-choosing", !focus);
    const parts = [
      this.card,
      element("header", {},
        this.back,
        element("div", { class: "heading" },
          element("h2", { title }, userText(title), this.tally), this.fitButton, this.toggle),
        ...(this.back ? [] : plans.map((plan) => plan.groupSwitch())),
        ...this.figures(shown),
        !isChoosing && verdict,
        reports.length > 0 && reportLinks(reports, this.element)),
      replay?.element,
      element("div", { class: "switches" }, this.insertionSwitch(shown), !focus && shown.length > 0 && this.allSwitch()),
      ...sources.map(({ look }) => look.legend && look.stops && colourLegend(look.stops)),
      this.progress,
      this.list.element,
      !this.back && this.timeline?.key,
      ...reports,
      isChoosing && verdict,
      (notes.size > 0 || print) && element("footer", {},
        element("p", { class: "note" }, [...notes].join(" ")), print),
      this.announcement,
    ];
    this.element.replaceChildren(...parts.filter(Boolean));
    this.timeline?.render();
    this.showTicks();
  }

  // With no stop, removes the card. The control that was pressed keeps the keyboard's focus.
  showCard(trip, stop, actions, ticked) {
    const controls = () => [...this.card.querySelectorAll("button")];
    const pressed = controls().find((control) => control === document.activeElement);
    this.card.replaceChildren(...(trip ? [...cardContent(trip, stop, actions, ticked), this.foldButton] : []));
    if (!pressed) return;
    const enabled = controls().filter((control) => !control.disabled);
    const same = enabled.find((control) =>
      control.title === pressed.title && control.classList[0] === pressed.classList[0]);
    (same ?? enabled.at(-2) ?? this.toggle).focus({ preventScroll: true });
    this.announcement.textContent = trip ? joined([trip.title(stop), placeText(trip, stop)]) : "";
  }

  showTicks() {
    const trip = this.atlas.focus, ticks = trip?.ticks, count = ticks?.done.size;
    const text = count ? say("{part} of {whole} done", { part: whole(ticks.count), whole: whole(ticks.total) }) : "";
    const totals = trip && [totalText(trip.length, trip.source.units), trip.durationText];
    if (trip?.packed.straight) totals[1] = say("straight legs");
    this.tally.textContent = text || joined(totals ?? []);
    this.progress.hidden = !count && !ticks?.cleared;
    if (!trip) return;
    const hadFocus = this.progress.contains(document.activeElement);
    const clear = button("link", "", () => this.atlas.clearTicks(), count ? say("Clear ticks") : say("Undo"));
    this.progress.replaceChildren(element("span", {}, text || say("Ticks cleared")), clear);
    if (!ticks.isKept) this.progress.append(element("small", {}, say("This browser does not keep the ticks.")));
    if (hadFocus) clear.focus();
    for (const box of this.container.querySelectorAll(".tspgeo-list [data-stop]")) {
      box.checked = ticks.done.has(Number(box.dataset.stop));
      box.closest("li").querySelector(".tspgeo-badge").classList.toggle("tspgeo-done", box.checked);
    }
  }

  figures(trips) {
    const [first] = trips, length = sum(trips, (trip) => trip.length);
    if (!first) return [];
    const facts = [counted(sum(trips, (trip) => trip.packed.served), "stop")];
    if (trips.length > 1) facts.unshift(counted(trips.length, "route"));
    else facts.push(first.closed ? say("round trip") : say("one way"));
    if (trips.every((trip) => trip.packed.duration !== null)) {
      const time = first.timeText(sum(trips, (trip) => trip.packed.duration));
      facts.unshift(first.packed.inSeconds ? time : say("time {time}", { time }));
    }
    if (trips.every((trip) => trip.costs)) {
      facts.push(say("cost {cost}", { cost: numberText(sum(trips, (trip) => sum(trip.costs, Number))) }));
    }
    if (this.touch && !this.atlas.focus && first.packed.straight) facts.push(say("straight legs"));
    return [
      element("p", { class: "figures" },
        element("span", { class: "length" }, totalText(length, first.source.units)),
        element("span", {}, ...unbroken(facts))),
      trips.length === 1 && first.packed.shift &&
        element("p", { class: "figures" }, element("span", {}, ...unbroken(first.packed.shift))),
      ...(trips.length === 1 ? (first.packed.faults ?? []) : []).map((text) => element("p", { class: "alert" }, text)),
    ];
  }

  verdict(trips) {
    const { sources, group } = this.atlas, [source] = sources;
    const proven = trips.filter((trip) => trip.optimal).length;
    const best = trips.every((trip) => trip.packed.fastest) ? "fastest" : "shortest";
    let text = `${proven} of ${trips.length} proven ${best}`, isProven = proven === trips.length;
    if (trips.length === 1) text = trips[0].verdict;
    else if (sources.length === 1) text = source.verdict;
    // What is proven of a plan does not hold for one of its routes.
    if (source.plan && sources.length === 1 && !this.back) {
      const own = source.plan.groups.find(({ name }) => name === group);
      [text, isProven] = [(own ?? source).verdict, (own ?? source.plan).optimal];
    }
    return text && element("p", { class: isProven ? "verdict proven" : "verdict" }, text);
  }

  insertionSwitch(trips) {
    const { map } = this.atlas;
    const compared = trips.filter((trip) => trip.source.layers.insertion);
    this.insertionLayers = [...new Set(compared.map((trip) => trip.source.layers.insertion))];
    this.insertionBox = element("input", {
      type: "checkbox",
      onchange: ({ target: { checked } }) => {
        for (const layer of this.insertionLayers) map[checked ? "addLayer" : "removeLayer"](layer);
      },
    });
    this.syncSwitches();
    const excess = sum(compared, (trip) => trip.packed.insertionCost ?? Infinity) /
      sum(compared, (trip) => trip.packed.cost) - 1;
    const percent = { percent: tenths(100 * Math.abs(excess)) };
    let comparison = say("{percent}% longer", percent);
    if (trips[0]?.costs) comparison = say("{percent}% dearer", percent);
    if (trips[0]?.packed.fastest) comparison = say("{percent}% slower", percent);
    if (!(Math.abs(excess) > 1e-9)) comparison = say("the same");
    else if (excess < 0) comparison = say("{percent}% less", percent); // a plugin can do worse
    if (compared.some((trip) => trip.packed.insertionCost === null)) comparison = say("forbidden legs");
    return compared.length > 0 && element("label", {},
      this.insertionBox, say("Insertion tour"), element("span", { class: "aside" }, comparison));
  }

  // A LayerControl switches the same layers.
  syncSwitches() {
    this.insertionBox.checked = this.insertionLayers.some((layer) => this.atlas.map.hasLayer(layer));
  }

  allSwitch() {
    this.allBox = element("input", {
      type: "checkbox",
      onchange: () => {
        this.setVisible(this.atlas.listedTrips, this.allBox.checked);
        this.list.render();
      },
    });
    this.syncAllBox();
    return element("label", {}, this.allBox, say("All routes"));
  }

  syncAllBox() {
    const trips = this.atlas.listedTrips;
    if (!this.allBox) return;
    this.allBox.checked = trips.every((trip) => trip.visible);
    this.allBox.indeterminate = !this.allBox.checked && trips.some((trip) => trip.visible);
  }

  setVisible(trips, visible) {
    for (const trip of trips) trip.visible = visible;
    this.syncAllBox();
    this.atlas.paint();
  }
}

function colourLegend({ caption, legend }) {
  return element("p", { class: "legend" }, element("b", {}, userText(caption)),
    ...legend.map(([label, colour]) =>
      element("span", {}, element("i", { style: `background: ${colour}` }), userText(label))));
}
