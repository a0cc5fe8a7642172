// The panel's two lists: the stops of one route, and the routes of groups or drivers.

function stopList(atlas, trip) {
  const entry = (stop, name) => {
    const { time, wait, pause } = trip.call(stop);
    const aside = time ?? (stop ? trip.legText(stop) : say("Start"));
    const remarks = [pause, wait, trip.isReload(stop) && trip.roleText(stop)].filter(Boolean);
    const row = button("row visit", "", () => atlas.goTo(trip, stop),
      stopBadge(trip, stop % trip.size), name, element("span", { class: "aside" }, aside),
      remarks.length > 0 && element("small", {}, ...unbroken(remarks)),
      ...trip.alerts(stop).map((text) => element("small", { class: "alert" }, text)));
    row.style.setProperty("--colour", trip.colour);
    return row;
  };
  const tick = (stop, isDone) => atlas.tick(trip, stop, isDone);
  const hasMore = atlas.trips.length > 1 || atlas.plans.some((plan) => plan.unserved.length);
  return new PagedList({
    size: trip.size,
    name: say("Itinerary"),
    label: say("Find a stop"),
    row: (stop) => [entry(stop, userText(trip.title(stop))), tickBox(trip, stop, tick)],
    texts: (stop) => trip.texts(stop),
    number: (stop) => trip.number(stop),
    more: hasMore && (() => findable(atlas, trip)),
    footer: trip.lastCall === trip.size && entry(trip.size, userText(trip.callTitle(trip.size))),
  });
}

// The customers of every route but one, and those who are left out.
function findable(atlas, except) {
  const items = [];
  for (const trip of atlas.trips.filter((other) => other !== except)) {
    const row = (stop) => [button("row found", "", () => atlas.find(trip, stop),
      stopBadge(trip, stop), userText(trip.title(stop)),
      element("span", { class: "aside" }, trip.call(stop).time),
      element("small", {}, userText(joined([trip.heading, trip.address(stop)]))))];
    for (let stop = 0; stop < trip.size; stop++) {
      if (!trip.depots.has(stop)) items.push({ row: () => row(stop), texts: () => trip.texts(stop) });
    }
  }
  return items.concat(atlas.plans.flatMap((plan) => plan.findable()));
}

function routeList(atlas, onSwitch) {
  const trips = atlas.listedTrips;
  const row = (i) => {
    const trip = trips[i], dashed = dashesOf(trip, atlas.colourCount).length;
    const box = element("input", {
      type: "checkbox", "aria-label": say("Show {route}", { route: trip.heading }),
      style: `accent-color: ${trip.colour}`, onchange: () => onSwitch([trip], box.checked),
    });
    box.checked = trip.visible;
    const day = !atlas.group && trip.packed.driver && trip.packed.group;
    const more = unbroken([day, trip.durationText, ...(trip.packed.shift ?? [])]);
    return [
      element("label", { class: "show" }, box),
      button("row route", "", () => atlas.setFocus(trip),
        element("span", { class: `swatch dashes-${dashed}`, style: `--colour: ${trip.colour}` }),
        userText(trip.packed.driver ?? trip.heading),
        element("span", { class: "aside" },
          `${counted(trip.packed.served, "stop")} · ${trip.lengthText(trip.length)}`),
        more.length > 0 && element("span", { class: "shift" }, ...more),
        trip.packed.faults?.length > 0 && element("span", { class: "shift alert" }, joined(trip.packed.faults)),
        trip.source.plan?.axis.length > 0 && timeBar(trip)),
    ];
  };
  return new PagedList({
    size: trips.length,
    name: say("Routes"),
    label: say("Find a stop or a route"),
    row,
    texts: (i) => [trips[i].packed.driver, trips[i].heading],
    more: () => findable(atlas),
  });
}
