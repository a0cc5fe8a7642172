// Numbers and names for as many stops as have room, so that none covers another.

const FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
const BADGE_HEIGHT = 21;
const NAME_WIDTH = 150;
const AREA_PER_BADGE = 5500; // square pixels: with less for each stop, only round numbers show
const MOST_ENDS = 24;
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];

class Badges {
  constructor(map, onChoose) {
    Object.assign(this, { map, onChoose, markers: new Map() });
  }

  // Reserves space for the numbers, and returns the badges that fit.
  place(frame, trips, stopCount, selected, space) {
    const room = (frame.width * frame.height) / AREA_PER_BADGE;
    const every = stopCount > room ? roundDown((6 * stopCount) / room) : 1;
    const named = stopCount < 0.6 * room;
    const sameZoom = this.scale === frame.scale, candidates = [];
    this.scale = frame.scale;
    frame.context.font = `700 10.5px ${FONT}`;
    const digitWidth = frame.context.measureText("0").width;
    for (const trip of trips) {
      const anyAlerts = Object.keys(trip.packed.alerts).length > 0;
      trip.forStopsIn(frame, (stop, x, y) => {
        const isSelected = selected?.trip === trip && selected.stop % trip.size === stop;
        const isEnd = (trips.length <= MOST_ENDS || trip.depots.has(stop)) && trip.role(stop) !== "";
        const hasAlert = anyAlerts && stop in trip.packed.alerts;
        if (!isSelected && !isEnd && !hasAlert && trip.number(stop) % every) return;
        const key = `${trip.index}:${stop}`;
        // Those already shown come first, so that a pan does not swap them.
        const rank = isSelected ? 0 : isEnd ? 1 : hasAlert ? 2 : sameZoom && this.markers.has(key) ? 3 : 4;
        candidates.push({ trip, stop, x, y, key, rank, isSelected, named, hasRole: isEnd && trips.length < 4 });
      });
    }
    return candidates
      .sort((a, b) => a.rank - b.rank)
      .filter((badge) => {
        const digits = String(badge.trip.number(badge.stop)).length;
        badge.width = digits < 3 ? BADGE_HEIGHT : Math.ceil(9 + digits * digitWidth);
        const margin = badge.rank < 2 ? 3 : named ? 0 : 12;
        const placed = space.take(badge.x, badge.y, badge.width + margin, BADGE_HEIGHT + margin);
        // Among many stops, the name of the start or the end matters more than one more number.
        if (placed && !named && badge.rank < 2) this.name(frame, badge, space);
        return placed;
      });
  }

  // Puts a name beside its badge: clear of the lines if it can be, else across one.
  name(frame, badge, space) {
    const { trip, stop, x, y } = badge, label = trip.label(stop);
    badge.text = /^\d+$/.test(label) ? "" : label; // a bare number would look like a visit number
    badge.role = badge.hasRole ? trip.roleText(stop) : "";
    if (!badge.text && !badge.role) return;
    frame.context.font = `500 12px ${FONT}`;
    const measure = (text) => Math.min(frame.context.measureText(text).width, NAME_WIDTH);
    const width = Math.max(measure(badge.text), 1.15 * measure(badge.role)) + 2;
    const height = badge.text && badge.role ? 26 : 13, gap = badge.rank < 2 ? 7 : 4;
    const offsets = SIDES.map(([dx, dy]) => [
      dx * ((badge.width + width) / 2 + gap - (dy ? 9 : 0)),
      dy * ((BADGE_HEIGHT + height) / 2 + gap - 0.5),
    ]);
    const first = (how) => offsets.find(([dx, dy]) => space[how](x + dx, y + dy, width, height));
    badge.offset = first("takeClear") ?? first("take");
  }

  show(badges) {
    const markers = new Map();
    for (const badge of badges) {
      const isDone = badge.trip.ticks.done.has(badge.stop);
      const look = [badge.offset, badge.text, badge.role, badge.isSelected, isDone].join("\n");
      let marker = this.markers.get(badge.key);
      if (marker?.look === look) this.markers.delete(badge.key);
      else marker = Object.assign(this.marker(badge).addTo(this.map), { look });
      markers.set(badge.key, marker);
    }
    for (const marker of this.markers.values()) marker.remove();
    this.markers = markers;
  }

  marker({ trip, stop, width, offset, text, role, isSelected }) {
    const html = stopBadge(trip, stop);
    html.classList.toggle("tspgeo-selected", isSelected);
    const caption = offset && element("span",
      { class: "name", style: `margin: ${offset[1]}px 0 0 ${offset[0]}px` },
      role && element("small", {}, role), userText(text));
    const icon = L.divIcon({
      className: "tspgeo-stop",
      html: element("div", { "aria-hidden": "true" }, html, caption),
      iconSize: [width, BADGE_HEIGHT],
    });
    // The itinerary serves the keyboard, without a tab stop for every marker.
    const { tooltips } = trip.source.look;
    const title = tooltips ? tooltips[trip.row(stop * trip.stride)] : trip.title(stop);
    const options = { icon, keyboard: false, title };
    return L.marker(trip.latLng(stop), options).on("click", () => this.onChoose(trip, stop));
  }
}

function stopBadge(trip, stop) {
  const looks = [
    trip.role(stop), trip.depots.has(stop) && "depot", trip.alerts(stop).length > 0 && "marked",
    trip.ticks.done.has(stop) && "done", trip.source.look.stops && "tinted",
  ];
  const attributes = {
    class: `badge ${looks.filter(Boolean).join(" ")}`, style: `--colour: ${trip.colourOf(stop)}`,
  };
  return element("span", attributes, String(trip.number(stop)));
}
