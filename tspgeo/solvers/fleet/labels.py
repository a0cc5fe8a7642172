"""Choose a route's windows, breaks and departure, in one forward walk.

A label is one way to do the route so far. Each step extends every label, and drops those that
another dominates. `timetable.py` runs these functions as Python, and `walk.py` compiles them, so
the search and the schedule that users see always agree. So they may use only what numba compiles.

`day` has the route's `steps`, every stop's `shut` spans, the `breaks`, and room for `labels`.
A driver's breaks begin at `first_break`. The `timed` ones have hours, and the `recurring` follow.

A driver who leaves at t, no later than a label's `latest`, is done at max(t + `busy`, `ready`).
For each recurring rule, `used` and `since` are the same as `busy` and `latest`, but for the
stretch since that rule's last break. A broken rule adds time `warp` (Vidal et al. 2013).
"""

from __future__ import annotations

from typing import Any

import numpy as np

Label = Any
Record = Any

MAX_RECURRING_BREAKS = 4

_SAME = 1e-10  # times that differ by less than this share are equal
_CLEARLY = 1e-7  # a driver who skips a break leaves this share after its hours begin, or more
_NEVER = 1e30
_WAITS = 1 << 30  # a bit beside those of the recurring rules


def copy_label(day: Any, source: int, target: int) -> Label:
    label = day.labels[target] = day.labels[source].copy()
    return label


def note_choice(label: Label, rule: int, amount: float) -> None:
    """Remember a break and the travel before it, or a visit (rule -1) and its window's opening."""
    label.choices = (label.choices, rule, amount)


def forget_choices(label: Label) -> None:
    label.choices, label.opens = None, label.ready


def _rule(day: Any, driver: Record, recurring: int) -> Record:
    return day.breaks[driver.first_break + driver.timed + recurring]


def _spend(day: Any, driver: Record, label: Label, travel: float, other: float) -> None:
    label.ready += travel + other
    label.busy += travel + other
    for n in range(driver.recurring):
        label.used[n] += travel if _rule(day, driver, n).driving else travel + other


def _deadline(driver: Record, label: Label, time: float) -> None:
    """The label's present point may not come after `time`."""
    if label.ready - time > driver.slack * abs(time):
        label.warp += label.ready - time
        label.ready = time
    elif label.ready > time:
        time = label.ready
    if time - label.busy < label.latest:
        label.latest = time - label.busy
    for n in range(driver.recurring):
        if time - label.used[n] < label.since[n]:
            label.since[n] = time - label.used[n]


def _room(rule: Record, label: Label, n: int) -> float:
    """How long the driver may go on before a recurring break is due."""
    waited = label.ready - label.since[n]
    return rule.after - (label.used[n] if rule.driving or label.used[n] > waited else waited)


def _overdue(day: Any, driver: Record, label: Label) -> int:
    """Apply the recurring rules at this point. Returns a bit for each that is broken."""
    broken = 0
    for n in range(driver.recurring):
        rule = _rule(day, driver, n)
        over = -_room(rule, label, n)
        if over > driver.slack * (rule.after + abs(label.ready)):
            broken |= 1 << n
            label.warp += over
            label.used[n], label.since[n] = rule.after, label.ready - rule.after
        if not rule.driving:
            _deadline(driver, label, label.since[n] + rule.after)
    return broken


def _dominates(day: Any, driver: Record, one: Label, other: Label) -> bool:
    if one.taken != other.taken or one.floor > other.floor:
        return False
    if one.warp != other.warp:
        return one.warp < other.warp
    margin = _SAME * abs(one.ready)
    if one.ready > other.ready + margin or one.lateness > other.lateness + margin:
        return False
    for n in range(driver.recurring):
        if one.used[n] > other.used[n] + margin:
            return False
        if one.since[n] < other.since[n] - margin and not _rule(day, driver, n).driving:
            return False
    if not driver.flexible:
        return True
    if one.off > other.off or one.busy - one.off > other.busy - other.off + margin:
        return False
    if one.latest >= other.latest - margin:
        return True
    return one.latest >= driver.useful and one.ready < other.ready - margin


def _keep(day: Any, driver: Record, first: int, count: int) -> int:
    """Keep the label that follows `count` others, unless one dominates it. Returns their count."""
    new = first + count
    label = day.labels[new]
    if label.latest <= label.floor:
        return count
    for old in range(first, new):
        if _dominates(day, driver, day.labels[old], label):
            return count
    kept = first
    for old in range(first, new + 1):
        if old == new or not _dominates(day, driver, label, day.labels[old]):
            if kept != old:
                copy_label(day, old, kept)
            kept += 1
    return kept - first if kept - first <= len(day.labels) // 8 else count


def _take_timed(day: Any, driver: Record, label: Label, left: float) -> bool:
    """Take the next break that has hours. Returns whether the driver waits for it."""
    rule, before = day.breaks[driver.first_break + label.taken], 0.0
    if driver.recurring:  # drive first, so that the stretch after a gap in the shift is short
        before = min(left, rule.latest - label.ready)
        for n in range(driver.recurring):
            before = min(before, _room(_rule(day, driver, n), label, n))
        before = max(before, 0.0)
        _spend(day, driver, label, before, 0.0)
        label.driven += before
        left = 0.0
    label.warp += max(label.rested_at - rule.latest, 0.0)
    _deadline(driver, label, rule.latest)
    label.rested_at = max(label.rested_at, label.ready, rule.earliest) + rule.duration
    # The travel that is left can be done while the driver would otherwise wait for the break.
    waits = label.ready + left < rule.earliest
    if waits:
        label.ready = rule.earliest - left
    _overdue(day, driver, label)
    _spend(day, driver, label, 0.0, rule.duration)
    if rule.off_duty:
        label.off += rule.duration
        for n in range(driver.recurring):
            label.used[n], label.since[n] = 0.0, label.ready
    note_choice(label, label.taken, before)
    label.taken += 1
    return waits


def _take_recurring(day: Any, driver: Record, label: Label, n: int, before: float) -> None:
    rule = _rule(day, driver, n)
    if label.taken < driver.timed:  # it must end in time for the next break that has hours
        spare = day.breaks[driver.first_break + label.taken].latest - rule.duration - label.ready
        before = spare if 0 < spare < before else before
    _spend(day, driver, label, before, 0.0)
    _overdue(day, driver, label)
    _spend(day, driver, label, 0.0, rule.duration)
    label.used[n] = 0.0
    label.since[n] += rule.after + rule.duration
    label.driven += before
    label.rested |= 1 << n
    note_choice(label, driver.timed + n, before)


def _visit(day: Any, driver: Record, label: Label, step: Record, window: int) -> int:
    """Finish the leg and do the step in one of its windows. Returns `_overdue`, with _WAITS."""
    opens = day.shut[step.stop][window - 1][1] if window else step.opens
    closes = day.shut[step.stop][window][0] if window < step.gaps else step.closes
    _spend(day, driver, label, step.travel - label.driven, 0.0)
    if step.late > 0 and label.ready - closes > driver.slack * abs(closes):
        late = min(label.ready - closes, step.late)
        label.lateness += late
        closes += late
    _deadline(driver, label, closes)
    waits = _WAITS if label.ready < opens else 0
    if waits:
        label.ready = opens
    _spend(day, driver, label, 0.0, step.service)
    label.driven, label.rested, label.rested_at = 0.0, 0, -np.inf
    note_choice(label, -1, opens)
    return _overdue(day, driver, label) | waits


def _extend(
    day: Any, driver: Record, step: Record, is_last: bool, first: int, count: int, target: int
) -> int:
    """Extend `count` labels by a step, to labels from `target` on. Returns how many those are."""
    made, at, end = 0, first, first + count
    while at < end:  # a label that takes a break joins the end of this queue
        source = day.labels[at]
        has_room = end + driver.recurring + 1 < first + len(day.labels) // 2
        earliest = latest = np.inf
        if source.taken < driver.timed:
            rule = day.breaks[driver.first_break + source.taken]
            earliest, latest = rule.earliest, rule.latest
        can_rest = 0
        for n in range(driver.recurring if has_room else 0):
            rule = _rule(day, driver, n)
            can_rest |= (1 << n) * (rule.driving or step.service <= rule.after)

        wanted, is_due = 0, False
        for window in range(step.gaps + 1):
            label = copy_label(day, at, target + made)
            outcome = _visit(day, driver, label, step, window)
            missed = label.warp > source.warp and not outcome & ~_WAITS
            if missed and window < step.gaps:
                continue
            wanted |= outcome
            useful = min(source.latest, driver.useful)
            is_due |= max(label.ready, min(label.latest, useful) + label.busy) > earliest
            is_best = label.lateness == source.lateness and label.latest >= useful
            too_late = label.ready - latest > driver.slack * abs(latest)
            if not (outcome & can_rest or (too_late and has_room)):
                if is_last:
                    _deadline(driver, label, latest)
                made = _keep(day, driver, target, made)
            if is_best and not driver.recurring:
                break

        left = step.travel - source.driven
        if is_due and has_room:
            wanted |= _WAITS * _take_timed(day, driver, copy_label(day, at, end), left)
            end += 1
        if wanted and can_rest:
            # A recurring break is best taken as late as possible, or else during a wait.
            before, wanted = left, can_rest & (wanted | (~source.rested if wanted & _WAITS else 0))
            for n in range(driver.recurring):
                if wanted & (1 << n):
                    before = min(before, _room(_rule(day, driver, n), source, n))
            for n in range(driver.recurring):
                is_first = before == left or before == _room(_rule(day, driver, n), source, n)
                if wanted & (1 << n) and is_first:
                    _take_recurring(day, driver, copy_label(day, at, end), n, max(before, 0.0))
                    end += 1
        at += 1
    return made


def _first_labels(day: Any, driver: Record, opens: float, unhurried: float) -> int:
    """A label for each number of breaks that the driver may skip by leaving later."""
    count, floor = 0, -np.inf
    for taken in range(driver.timed + 1):
        rule = day.breaks[driver.first_break + min(taken, driver.timed - 1)]
        applies = taken == driver.timed or opens <= rule.earliest
        if opens > floor:
            floor = -np.inf
        if applies and (not count or (opens <= driver.closes and unhurried > floor)):
            label = day.labels[count]
            label.ready, label.latest = opens, max(driver.closes, opens)
            label.warp = max(opens - driver.closes, 0.0)
            label.busy = label.off = label.lateness = label.driven = 0.0
            label.taken, label.rested, label.rested_at, label.floor = taken, 0, -np.inf, floor
            for n in range(driver.recurring):
                label.used[n], label.since[n] = 0.0, label.latest
            forget_choices(label)
            count += 1
        if taken < driver.timed and rule.off_duty:
            opens = max(opens, rule.earliest + rule.duration)
        elif taken < driver.timed and applies:
            floor = max(floor, rule.earliest + _CLEARLY * abs(rule.earliest))
    return count


def duration_of(label: Label) -> float:
    return max(label.busy, label.ready - label.latest) - label.off


def _excess(driver: Record, label: Label) -> float:
    over = duration_of(label) - driver.max_time
    return label.warp + (over if over > 0 else 0.0)


def _is_better(driver: Record, one: Label, other: Label) -> bool:
    margin = _SAME * abs(one.ready)
    if _excess(driver, one) != _excess(driver, other):
        return _excess(driver, one) < _excess(driver, other)
    if abs(one.lateness - other.lateness) > margin:
        return one.lateness < other.lateness
    if abs(duration_of(one) - duration_of(other)) > margin:
        return duration_of(one) < duration_of(other)
    if one.off != other.off:  # a route in one part of a shift is better than a divided one
        return one.off < other.off
    return one.ready < other.ready - margin


def best_label(day: Any, driver: Record, steps: int, opens: float) -> Label:
    """The best way to do the first `steps` of the day, of which the last is the route's end."""
    busy, unhurried, hurried = 0.0, opens, driver.usual_start
    for n in range(steps):
        step = day.steps[n]
        busy += step.travel
        last_opens = day.shut[step.stop][step.gaps - 1][1] if step.gaps else step.opens
        unhurried, hurried = max(unhurried, last_opens - busy), min(hurried, step.closes - busy)
        busy += step.service
    # Leaving later than `unhurried` saves no waiting for a window.
    driver.useful = unhurried if driver.flexible else -np.inf
    leave = max(opens, min(hurried, driver.closes))
    while True:
        first, count = 0, _first_labels(day, driver, leave, unhurried)
        for n in range(steps):
            target = len(day.labels) // 2 - first
            count = _extend(day, driver, day.steps[n], n == steps - 1, first, count, target)
            first = target
        label = day.labels[first]
        for at in range(first, first + count):
            other = day.labels[at]
            if other.ready - other.busy <= other.floor:  # nobody leaves later only to skip a break
                other.warp = _NEVER
            if _is_better(driver, other, label):
                label = other
        if leave == opens or not (label.lateness or _excess(driver, label)):
            return label
        leave = opens  # the usual start is too late for this route
