// Paints the routes, their arrows and their stops. The more stops are in sight, the thinner the lines.

const MOST_DOTS = 8000;
const MOST_WITH_ARROWS = 5000;
const DASHES = [[], [9, 6], [12, 6, 1, 6]]; // for when the colours repeat

function penWidth(frame, stopCount) {
  // A line of one device pixel is painted many times faster than any wider one.
  if (stopCount > 20000) return 1 / frame.ratio;
  return stopCount > 4000 ? 1 : stopCount > 1200 ? 1.6 : stopCount > 200 ? 2.2 : 3;
}

function dashesOf(trip, colourCount) {
  const colours = COLOURS.routes.length;
  if (trip.style.dashes) return trip.style.dashes;
  return colourCount > colours * DASHES.length ? [] : DASHES[Math.floor(trip.packed.shade / colours)];
}

function paintRoute(frame, trip, stopCount, dashes) {
  const usual = penWidth(frame, stopCount), { weight: width = usual, opacity = 1 } = trip.style;
  frame.context.globalAlpha = opacity;
  if (width > 2) {
    frame.pen("rgba(255, 255, 255, 0.85)", width + 3);
    trip.line.stroke(frame);
  }
  frame.pen(trip.colour, width, dashes);
  trip.line.stroke(frame);
  if (trip.packed.onStreets) {
    frame.pen(trip.colour, width * 0.8, [0.1, 5]);
    trip.line.strokeOffStreet(frame);
  }
  frame.context.globalAlpha = 1;
  if (stopCount > MOST_DOTS) return;
  const { radius, stops } = trip.source.look;
  trip.forStopsIn(frame, (stop, x, y) => {
    frame.dot(x, y, radius ?? usual * 1.3 + (stops ? 1.5 : 0.3), trip.colourOf(stop));
    if (usual > 2 && !stops) frame.dot(x, y, usual * 0.65, "white");
  });
}

// A route along streets often crosses itself, so the leg to the chosen stop is picked out.
function paintLeg(frame, trip, stop) {
  for (const [colour, width] of [["white", 8], [COLOURS.ink, 4.5]]) {
    frame.pen(colour, width);
    trip.line.strokeLeg(frame, stop - 1);
  }
}

function paintInsertion(frame, trip, stopCount, colour) {
  const width = Math.min(penWidth(frame, stopCount), 1.8);
  frame.pen(colour, width, stopCount > MOST_DOTS ? [] : [2 * width, 2.5 * width]);
  trip.insertionLine.stroke(frame);
}

// Also tells `space` where the line runs, so that names can keep off it.
function paintArrows(frame, trip, stopCount, space) {
  if (stopCount > MOST_WITH_ARROWS || trip.style.opacity === 0) return;
  const { context } = frame, { line } = trip, size = 2.6 + 1.2 * penWidth(frame, stopCount);
  let next = 0;
  frame.pen("white", 2);
  context.fillStyle = trip.colour;
  for (const run of line.runsIn(frame)) {
    const end = Math.min(run.endStop, line.stopAt.length - 1);
    for (let leg = Math.max(run.firstStop - 1, next); leg < end; next = ++leg) {
      for (const { x, y } of line.marksAlong(frame, leg, 4, 0)) space.markLine(x, y);
      for (const { x, y, angle } of line.marksAlong(frame, leg, 170, stopCount > 200 ? 24 : 36)) {
        if (!space.take(x, y, 9, 9)) continue;
        context.save();
        context.translate(x, y);
        context.rotate(angle);
        context.beginPath();
        context.moveTo(size, 0);
        context.lineTo(-size, 0.85 * size);
        context.lineTo(-0.5 * size, 0);
        context.lineTo(-size, -0.85 * size);
        context.closePath();
        context.stroke();
        context.fill();
        context.restore();
      }
    }
  }
}
