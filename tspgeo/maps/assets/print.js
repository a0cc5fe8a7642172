// Gets manifest.py's plain list ready for paper: with the ticks, and with the stops past its cut.

const MOST_PRINTED = 20000;

// With `only`, the other routes' sheets are hidden.
function preparePrint(trips, only) {
  let printed = 0;
  for (const trip of trips) {
    const id = trip.source.manifest, manifest = document.getElementById(id);
    if (!manifest || (only && trip !== only) || printed >= MOST_PRINTED) continue;
    const sheetId = `${id}-${trip.position}`;
    const sheet = document.getElementById(sheetId) ?? manifest.appendChild(
      element("section", { id: sheetId },
        element("h2", {}, userText(trip.heading)), element("ol")));
    const list = sheet.querySelector(":scope > ol");
    const calls = trip.stride > 1 ? 0 : Math.min(trip.lastCall + 1, MOST_PRINTED - printed);
    for (let stop = list.children.length; stop < calls; stop++) list.append(printedRow(trip, stop));
    list.querySelectorAll("input").forEach((box, stop) => (box.checked = trip.ticks.done.has(stop)));
    sheet.classList.toggle("tspgeo-chosen", trip === only);
    printed += Math.min(list.children.length, trip.count);
  }
  const wanted = only ? only.count : sum(trips, (trip) => trip.count);
  for (const note of document.querySelectorAll(".tspgeo-manifest .cut")) {
    note.hidden = printed >= wanted;
    note.textContent = say("This list is cut after {part} of {whole} stops.", { part: whole(printed), whole: whole(wanted) });
  }
  for (const steps of document.querySelectorAll(".tspgeo-manifest details")) steps.open = true;
  document.documentElement.classList.toggle("tspgeo-print-one", Boolean(only));
}

function printedRow(trip, stop) {
  const line = (className, ...children) => Object.assign(element("p", {}, ...children), { className });
  const pairs = (className, items) =>
    line(className, ...items.map(([name, value]) => element("span", {}, `${name} `, userText(value))));
  const others = trip.cells(stop).filter(({ role, value }) => role === "other" && value && stop < trip.size);
  const steps = directions(trip, stop), { pause, loads = [] } = trip.call(stop);
  const notes = contactLines(trip, stop, "notes");
  return element("li", {},
    pause && line("pause", pause),
    element("label", {},
      element("input", { type: "checkbox" }), element("b", {}, trip.number(stop)),
      userText(trip.callTitle(stop)), trip.isReload(stop) && element("small", {}, trip.roleText(stop))),
    element("div", {}, ...contactLines(trip, stop, "address"), ...contactLines(trip, stop, "phone")),
    pairs("times", [...trip.times(stop), ...loads, ...(stop ? [[say("Leg"), trip.legText(stop)]] : [])]),
    ...trip.alerts(stop).map((text) => line("alert", text)),
    ...notes.map((note) => line("notes", ...note.childNodes)),
    pairs("more", others.map(({ name, value }) => [name, value])),
    loadingList(trip, stop),
    steps && element("details", {}, element("summary", {}, say("Directions to here")), steps));
}
