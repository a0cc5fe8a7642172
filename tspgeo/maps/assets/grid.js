// Lines of equal coordinates, for where there is no coast to go by.

const GRID_COLOUR = "rgba(110, 120, 130, 0.14)";

function paintGrid(frame, geographic) {
  const { context, map, width, height } = frame;
  const low = frame.latLng(0, height), high = frame.latLng(width, 0), inset = map.getSize();
  // Labels go along the top and the right of what is in sight, clear of the panel.
  const top = (height - inset.y) / 2 + 13, right = (width + inset.x) / 2 - 6;
  frame.pen(GRID_COLOUR, 1);
  context.font = `10px ${FONT}`;
  context.fillStyle = "#8d8f8c";
  const lines = (from, to, pixels, action) => {
    const step = roundDown(((to - from) / pixels) * 240);
    const decimals = Math.min(Math.max(-Math.floor(Math.log10(step) + 1e-9), 0), 20);
    const format = new Intl.NumberFormat("en", { maximumFractionDigits: decimals });
    for (let i = 0; i <= (to - from) / step; i++) {
      const value = (Math.ceil(from / step) + i) * step;
      context.beginPath();
      action(value, (shown) => format.format(shown + 0) + (geographic ? "°" : ""));
      context.stroke();
    }
  };
  lines(low.lng, high.lng, width, (lng, text) => {
    const x = Math.round(frame.x(map.project([low.lat, lng], 0).x)) + 0.5;
    context.moveTo(x, 0);
    context.lineTo(x, height);
    context.textAlign = "left";
    context.fillText(text(map.wrapLatLng([0, lng]).lng), x + 4, top);
  });
  lines(low.lat, high.lat, height, (lat, text) => {
    const y = Math.round(frame.y(map.project([lat, low.lng], 0).y)) + 0.5;
    context.moveTo(0, y);
    context.lineTo(width, y);
    context.textAlign = "right";
    context.fillText(text(lat), right, y - 4);
  });
}

function paintPolarGrid(frame) {
  const { context, map } = frame, pole = map.options.crs.pole, x = frame.x(0), y = frame.y(0);
  const radius = (lat) => map.project([pole * lat, 0]).distanceTo([0, 0]);
  frame.pen(GRID_COLOUR, 1);
  context.beginPath();
  for (let lat = 80; lat >= 0; lat -= 10) {
    context.moveTo(x + radius(lat), y);
    context.arc(x, y, radius(lat), 0, 2 * Math.PI);
  }
  for (let angle = 0; angle < 6.2; angle += Math.PI / 6) {
    context.moveTo(x, y);
    context.lineTo(x + radius(0) * Math.cos(angle), y + radius(0) * Math.sin(angle));
  }
  context.stroke();
}
