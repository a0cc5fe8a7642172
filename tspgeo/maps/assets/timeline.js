// Each driver's day as a bar of what they do, on one axis of time.

const ACTIVITIES = {
  travel: "Travel", waiting: "Waiting", service: "At a stop", reload: "Reload", break: "Break", late: "Late",
  broken: "Broken rule",
};
const USUAL_ACTIVITIES = ["travel", "waiting", "service"];
const LEAST_HEIGHT_FOR_TIMELINE = 420;

// The spans of a trip's day, each with the stop that it leads to or is spent at.
function spansOf(trip) {
  return (trip.spans ??= trip.packed.schedule.spans.map(([activity, stop, start, end]) =>
    ({ activity, stop, start, end })));
}

// The usual activities, and the others that these trips have.
function activitiesOf(trips) {
  const used = new Set(trips.flatMap(spansOf).map((span) => span.activity));
  return Object.keys(ACTIVITIES).filter((activity) => used.has(activity) || USUAL_ACTIVITIES.includes(activity));
}

function shareOfAxis(axis, time) {
  return (time - axis[0][0]) / (axis.at(-1)[0] - axis[0][0]);
}

// One path for each activity, so that a day of many stops is still a few elements.
function timeBar(trip) {
  const make = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const bar = make("svg"), spans = spansOf(trip);
  const x = (time) => (1000 * shareOfAxis(trip.source.plan.axis, time)).toFixed(2);
  const described = activitiesOf([trip]).map((activity) => {
    const own = spans.filter((span) => span.activity === activity), path = make("path");
    const outline = own.map(({ start, end }) => `M${x(start)} 0H${x(end)}V1H${x(start)}Z`);
    // A visit that takes no time is still marked, by a line.
    if (own.some(({ start, end }) => start === end)) path.style.stroke = "var(--paint)";
    path.setAttribute("d", outline.join(""));
    path.setAttribute("class", `tspgeo-${activity}`);
    bar.append(path);
    return `${say(ACTIVITIES[activity])}: ${trip.timeText(sum(own, ({ start, end }) => end - start))}`;
  });
  bar.setAttribute("viewBox", "0 0 1000 1");
  bar.setAttribute("preserveAspectRatio", "none");
  const settings = { class: "bar", role: "img", "aria-label": described.join(", ") };
  return element("span", { ...settings, style: `--colour: ${trip.colour}` }, bar);
}

function activityKeys(trips) {
  return activitiesOf(trips).map((activity) =>
    element("span", { class: "key" }, " ", element("i", { class: activity }), say(ACTIVITIES[activity])));
}

class Timeline {
  constructor(atlas, source) {
    const { axis } = source.plan, trips = atlas.listedTrips.filter((trip) => trip.source === source);
    this.atlas = atlas;
    this.rows = new Map(trips.map((trip) => [trip, this.row(atlas, trip)]));
    // A touch screen has the bars in the list of routes, and needs this key to them.
    this.key = trips.length > 1 &&
      element("p", { class: "bar-key" }, `${axis[0][1]}–${axis.at(-1)[1]}`, ...activityKeys(trips));
    const label = ([time, text]) =>
      element("span", { style: `left: ${100 * shareOfAxis(axis, time)}%` }, text);
    this.element = element("details", { class: "timeline" },
      element("summary", {}, say("Timeline"), ...activityKeys(trips)),
      element("div", { class: "axis", "aria-hidden": "true" }, ...axis.map(label)),
      element("div", { class: "shifts", style: `--steps: ${axis.length - 1}` }, ...this.rows.values()));
    // It would cover most of a low map. A hidden map has no height yet.
    this.element.open = (atlas.map.getSize().y || Infinity) >= LEAST_HEIGHT_FOR_TIMELINE;
    keepFromMap(this.element);
  }

  row(atlas, trip) {
    const bar = timeBar(trip), spans = spansOf(trip), { axis } = trip.source.plan;
    const spanAt = ({ clientX }) => {
      const { left, width } = bar.getBoundingClientRect(), share = (clientX - left) / width;
      return spans.find(({ start, end }) =>
        shareOfAxis(axis, start) <= share && share <= shareOfAxis(axis, end));
    };
    bar.addEventListener("mousemove", (event) => {
      const span = spanAt(event);
      bar.title = !span ? "" : joined([
        trip.title(span.stop), `${say(ACTIVITIES[span.activity])}: ${trip.timeText(span.end - span.start)}`,
        ...trip.times(span.stop).map((fact) => fact.join(" ")), ...trip.alerts(span.stop),
      ]);
    });
    bar.addEventListener("click", (event) => {
      if (atlas.focus !== trip) atlas.setFocus(trip);
      if (spanAt(event)) atlas.goTo(trip, spanAt(event).stop);
    });
    const choose = () => atlas.setFocus(atlas.focus === trip && atlas.trips.length > 1 ? null : trip);
    const { driver, group } = trip.packed;
    const name = button("driver", "", choose, userText(driver ?? trip.heading), driver && group && element("small", {}, group));
    name.title = trip.heading;
    return element("div", {}, name, bar);
  }

  render() {
    const { focus, group } = this.atlas;
    this.element.classList.toggle("tspgeo-one-group", Boolean(group));
    this.element.classList.toggle("tspgeo-grouped", Boolean(this.element.querySelector("small")));
    for (const [trip, row] of this.rows) {
      row.hidden = !trip.listed;
      row.classList.toggle("tspgeo-faded", Boolean(focus) && trip !== focus);
      row.firstChild.setAttribute("aria-pressed", trip === focus);
    }
  }
}
