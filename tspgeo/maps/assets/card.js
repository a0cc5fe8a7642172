// What the page says about one stop: in a popup on a desk, and in the card on a phone.
// `stop` may be `trip.size`, which stands for the return to the start.

// `actions` has `goTo(stop, label)` and `tick(stop, isDone)`.
function popupContent(trip, stop, actions) {
  const [previous, next] = stepButtons(trip, stop, actions, trip.closed);
  const table = attributeTable(trip, stop), steps = directions(trip, stop);
  return element("div", { class: "popup" },
    element("div", { class: "place" },
      element("span", {}, trip.name !== null && userText(`${trip.name} · `), placeText(trip, stop)),
      tickBox(trip, stop, actions.tick, say("Done")), previous, next),
    element("h3", {}, userText(trip.title(stop))),
    ...essentials(trip, stop),
    figureList("distances", stopFigures(trip, stop)),
    loadingList(trip, stop),
    (table || steps) && element("div", { class: "attributes", tabindex: 0 },
      steps && element("details", {}, element("summary", {}, say("Directions to here")), steps), table),
    element("div", { class: "links" }, ...navigationLinks(trip, stop)));
}

// The buttons stay at the bottom, whatever the length of the text above them.
// `ticked` is the stop that the last tap ticked off, if there is one.
function cardContent(trip, stop, actions, ticked) {
  const { ticks } = trip, isDone = ticks.done.has(stop), { skipped } = ticks;
  const [previous, next] = stepButtons(trip, stop, actions, false);
  let status = isDone ? say("Done") : "";
  if (stop === trip.nextStop) status = ticks.next() === null ? say("All stops done") : say("Next stop");
  if (skipped.includes(stop)) status = say("Skipped");
  // No leg leads to the start, so it shows the way on.
  const steps = directions(trip, stop || 1), leg = stop > 0 && trip.stride === 1;
  const heading = stop ? say("Directions") : say("Directions to {stop}", { stop: trip.title(1) });
  const done = ticks.applyTo(stop) &&
    button(isDone ? "main undo" : "main", "", () => actions.tick(stop, !isDone),
      isDone ? say("Mark as not done") : say("Mark as done"));
  const isFirst = stop === 1 && trip.depots.has(0), departure = isFirst && trip.call(0).time;
  const waiting = skipped.filter((other) => other !== stop);
  return [
    ticked !== undefined && element("p", { class: "ticked" },
      userText(say("Done: {stop}", { stop: trip.title(ticked) })),
      button("link", "", () => actions.tick(ticked, false), say("Undo"))),
    element("div", { class: "card-text", tabindex: 0 },
      element("p", { class: "place" },
        status && element("b", {}, status), element("span", {}, placeText(trip, stop))),
      element("h3", {}, userText(trip.callTitle(stop))),
      ...essentials(trip, stop),
      departure && element("p", { class: "leg" },
        say("Leave {stop} at {time}", { stop: trip.title(0), time: departure })),
      loadingList(trip, isFirst ? 0 : stop),
      leg && !steps && element("p", { class: "leg" },
        trip.packed.straight ? say("{leg} in a straight line", { leg: trip.legText(stop) }) : trip.legText(stop)),
      steps && element("details", { open: "" },
        element("summary", {}, heading, leg && ` · ${trip.legText(stop)}`), steps),
      element("details", {},
        element("summary", {}, say("More about this stop")),
        figureList("distances", stopFigures(trip, stop)),
        element("div", { class: "attributes" }, attributeTable(trip, stop)))),
    waiting.length > 0 && button("skipped", "", () => actions.goTo(waiting[0]),
      userText(say("Skipped: {stops}", { stops: waiting.slice(0, 9).map((other) => trip.title(other)).join(", ") }))),
    !ticks.isKept && element("p", { class: "unkept" }, say("This browser does not keep the ticks.")),
    element("div", { class: "links" }, ...navigationLinks(trip, stop)),
    element("div", { class: "actions" }, previous, done, next),
  ].filter(Boolean);
}

// Notes come last, since long ones would push the window and the load off a small screen.
function essentials(trip, stop) {
  const { pause } = trip.call(stop), rest = lastStretch(trip, stop);
  const walk = rest ? [[say("From the street"), trip.lengthText(rest)]] : [];
  return [
    ...trip.alerts(stop).map((text) => element("p", { class: "alert" }, text)),
    pause && element("p", { class: "pause" }, pause),
    ...contactLines(trip, stop, "address"),
    figureList("times", [...trip.times(stop), ...walk]),
    ...contactLines(trip, stop, "phone"),
    ...contactLines(trip, stop, "notes"),
  ];
}

// How far is left from the street, or 0 if the stop is simply beside it.
function lastStretch(trip, stop) {
  const length = stop > 0 && trip.snaps?.[stop % trip.size];
  return length >= trip.source.leastStretch ? length : 0;
}

// What to load at the start or at a reload, for the trip that begins there.
function loadingList(trip, stop) {
  const { loading } = trip.call(stop);
  return loading && element("details", { class: "loading", ...(trip.isReload(stop) && { open: "" }) },
    element("summary", {}, loading.title),
    element("table", {}, ...loading.rows.map(([name, goods]) =>
      element("tr", {}, element("th", { scope: "row" }, userText(name)), element("td", {}, userText(goods))))));
}

function placeText(trip, stop) {
  if (stop === trip.size) return say("End");
  if (!trip.number(stop)) return trip.roleText(stop);
  const total = whole(trip.count - trip.depots.size);
  return joined([say("{part} of {whole}", { part: trip.numberText(stop), whole: total }), trip.roleText(stop)]);
}

function stepButtons(trip, stop, actions, wraps) {
  return [[-1, say("Previous stop"), "left"], [1, say("Next stop"), "right"]].map(([by, label, side]) => {
    const target = wraps ? (stop + by + trip.size) % trip.size : stop + by;
    const control = button("step", label, () => actions.goTo(target, label), chevron(side));
    control.disabled = target < 0 || target > trip.lastCall || target === stop;
    return control;
  });
}

function tickBox(trip, stop, onTick, text) {
  if (!trip.ticks.applyTo(stop)) return null;
  const box = element("input", {
    type: "checkbox", "aria-label": say("Done: {stop}", { stop: trip.title(stop) }), "data-stop": stop,
    onchange: () => onTick(stop, box.checked),
  });
  box.checked = trip.ticks.done.has(stop);
  return element("label", { class: "tick" }, box, text);
}

// The cells with one role: the address, the notes or the phone numbers.
function contactLines(trip, stop, wanted) {
  return trip.cells(stop).map(({ name, role, value }) => {
    const [text, ...numbers] = role === "phone" ? value : [value];
    if (role !== wanted || !text) return null;
    if (role === "address") return element("p", { class: "address" }, userText(text));
    const parts = [text];
    for (const [number, href] of numbers) {
      const rest = parts.pop(), at = rest.indexOf(number);
      parts.push(rest.slice(0, at), element("a", { href }, number), rest.slice(at + number.length));
    }
    return element("p", { class: role },
      element("span", { class: "key" }, userText(name), ": "), userText(...parts));
  }).filter(Boolean);
}

function navigationLinks(trip, stop) {
  const { lat, lng } = trip.latLng(stop);
  const place = [lat, L.Util.wrapNum(lng, [-180, 180], true)].map((angle) => angle.toFixed(6));
  return Object.entries(trip.source.links).map(([app, template]) => element("a", {
    href: template.replace("{place}", place.join("%2C")), target: "_blank", rel: "noreferrer",
  }, app));
}

function directions(trip, stop) {
  const steps = trip.directions(stop);
  return steps.length > 0 && element("ol", { class: "directions", "aria-label": say("To here") },
    ...steps.map((step) => element("li", {}, step)));
}

function figureList(className, figures) {
  return figures.length > 0 && element("dl", { class: `figure-list ${className}` },
    ...figures.map(([name, value]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, value))));
}

function attributeTable(trip, stop) {
  const rows = trip.cells(stop).filter(({ role }) => role === "other" || role === "used");
  if (trip.label(stop)) rows.unshift({ name: trip.source.nameColumn, value: trip.label(stop) });
  return rows.length > 0 && element("table", {}, ...rows.map(({ name, value }) =>
    element("tr", {},
      element("th", { scope: "row" }, userText(name)), element("td", {}, userText(value)))));
}

function stopFigures(trip, stop) {
  const figures = [], length = (name, value) => figures.push([name, trip.lengthText(value)]);
  const everyStop = trip.stride === 1;
  if (stop > 0 && everyStop) length(say("From previous"), trip.legTo(stop));
  if (stop > 0) length(say("From start"), trip.travelled[stop] ?? trip.length);
  if (stop < trip.lastCall && everyStop) length(say("To next"), trip.legTo(stop + 1));
  if (stop === 0) length(say("Whole route"), trip.length);
  if (trip.elapsed && stop > 0) figures.push([say("Leg time"), trip.timeText(trip.timeTo(stop))]);
  if (trip.costs && stop > 0) {
    figures.push([say("Leg cost"), numberText(trip.costs[stop - 1])]);
    figures.push([say("Cost so far"), numberText(sum(trip.costs.slice(0, stop), Number))]);
  }
  if (trip.snaps && !lastStretch(trip, stop)) length(say("To the street"), trip.snaps[stop % trip.size]);
  return [...figures, ...(trip.call(stop).loads ?? [])];
}
