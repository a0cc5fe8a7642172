// The stops that a driver has ticked off, kept in the browser's storage where that is allowed.

function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`tspgeo:${key}`));
  } catch {
    return null;
  }
}

// Null removes the entry. Returns whether the browser allowed it.
function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(`tspgeo:${key}`);
    else localStorage.setItem(`tspgeo:${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

const CAN_REMEMBER = remember("trial", 1) && remember("trial", null);

function digest(text) {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (hash * 131 + text.charCodeAt(i)) % (2 ** 45 - 55);
  return hash;
}

// A new date begins a new day only after a pause this long, so that a night shift keeps its ticks.
const NIGHT_MILLISECONDS = 4 * 3600 * 1000;

// One record serves every page, so a corrected or re-planned page finds the ticks of its stops.
function todaysTicks() {
  const stored = recall("ticks"), now = new Date(), date = now.toDateString();
  if (!Array.isArray(stored?.done)) return { date, done: [], earlier: [] };
  const isOver = stored.date !== date && Math.abs(now - stored.time) > NIGHT_MILLISECONDS;
  return isOver ? { date, done: [], earlier: stored.done } : { earlier: [], ...stored };
}

class Ticks {
  constructor(trip) {
    Object.assign(this, { trip, done: new Set(), cleared: null, total: trip.size - trip.depots.size });
    this.isKept = CAN_REMEMBER;
    this.load();
  }

  // A stop is known by its group, name and place. Two visits to one door differ by their order
  // and, where a plan tells them apart, by their windows.
  get ids() {
    const { trip } = this, seen = new Map();
    return (this.knownIds ??= Array.from({ length: trip.size }, (_, stop) => {
      const place = [trip.x(stop), trip.y(stop)].map((value) => value.toPrecision(8));
      const owner = trip.depots.has(stop) ? trip.name : trip.packed.group;
      const key = [owner, trip.label(stop), place, trip.call(stop).twin].join();
      seen.set(key, (seen.get(key) ?? 0) + 1);
      return digest(`${key},${seen.get(key)}`);
    }));
  }

  // In the order in which they were ticked.
  stopsOf(ids) {
    const stopOf = new Map(ids.length ? this.ids.map((id, stop) => [id, stop]) : []);
    return new Set(ids.map((id) => stopOf.get(id)).filter((stop) => this.applyTo(stop)));
  }

  // The ticks of an earlier day count as cleared, so a journey of several days can restore them.
  load() {
    if (!this.isKept) return;
    const { done, earlier } = todaysTicks(), before = this.stopsOf(earlier);
    this.done = this.stopsOf(done);
    this.cleared = before.size && !this.done.size ? before : null;
  }

  // A reload is ticked too, or the card would lead the driver past it.
  applyTo(stop) {
    return stop < this.trip.size && (!this.trip.depots.has(stop) || this.trip.isReload(stop));
  }

  get count() {
    return [...this.done].filter((stop) => !this.trip.depots.has(stop)).length;
  }

  get latest() {
    return [...this.done].at(-1) ?? 0;
  }

  // A stop is skipped if it is still to do, and a later one is done.
  get skipped() {
    const last = [...this.done].reduce((a, b) => Math.max(a, b), 0);
    return [...Array(last).keys()].filter((stop) => this.applyTo(stop) && !this.done.has(stop));
  }

  set(stop, isDone) {
    this.load(); // the page may have been open overnight
    this.done[isDone ? "add" : "delete"](stop);
    this.save(null);
  }

  // A second call undoes the first, since one stray tap would otherwise lose a day's progress.
  clearOrRestore() {
    const before = this.done;
    this.done = this.cleared ?? new Set();
    this.save(this.cleared ? null : before);
  }

  save(cleared) {
    const today = todaysTicks(), own = new Set(this.ids);
    const done = [...today.done.filter((id) => !own.has(id)), ...[...this.done].map((stop) => this.ids[stop])];
    this.cleared = cleared;
    this.isKept = remember("ticks", done.length ? { date: today.date, time: Date.now(), done } : null);
  }

  // The first stop from this one on that is still to do, or null.
  next(from = 0) {
    for (let stop = from; stop < this.trip.size; stop++) {
      if (this.applyTo(stop) && !this.done.has(stop)) return stop;
    }
    return null;
  }
}
