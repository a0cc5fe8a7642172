// Polar stereographic views for Leaflet, because Web Mercator cannot show a pole.

function polarCrs(pole) {
  const radians = Math.PI / 180;
  return L.extend({}, L.CRS.Earth, {
    pole,
    wrapLng: undefined,
    infinite: true,
    // At any zoom, the scale at the pole is Web Mercator's at the equator.
    transformation: new L.Transformation(0.5 / Math.PI, 0, -0.5 / Math.PI, 0),
    projection: {
      project({ lat, lng }) {
        const radius = 2 * Math.tan(((90 - Math.max(pole * lat, -89)) * radians) / 2);
        return L.point(radius * Math.sin(lng * radians), -pole * radius * Math.cos(lng * radians));
      },
      unproject({ x, y }) {
        const lat = 90 - (2 * Math.atan(Math.hypot(x, y) / 2)) / radians;
        return L.latLng(pole * lat, Math.atan2(x, -pole * y) / radians);
      },
    },
  });
}

L.CRS.NorthPole = polarCrs(1);
L.CRS.SouthPole = polarCrs(-1);
