/** Loads the outlines and cities that ship with the page. docs/map.md has their formats. */

import { getFile } from "./api.js";
import { SETTINGS } from "./settings.js";

/** From here in, a map draws the counties. */
export const COUNTY_ZOOM = 6.5;
const PER_DEGREE = 1000;

/** @typedef {{points: L.Point[], bounds: L.Bounds}} Ring In Leaflet's pixels at zoom 0. */

/** @returns {Promise<Ring[]>} */
export async function loadRings(name) {
  return (await load(name)).flatMap((outline) => outline.polygons.flat()).map(toRing);
}

/** Largest first. */
export async function loadCities() {
  return (await load("cities")).map(([name, region, lon, lat, population]) => ({ name, region, lon, lat, population }));
}

/** Rings as one Leaflet polygon, for a map that draws no surface between its land and its borders. */
export function polygonOf(rings, options) {
  const shapes = rings.map(({ points }) => [points.map((point) => L.CRS.EPSG3857.pointToLatLng(point, 0))]);
  return L.polygon(shapes, { interactive: false, fillRule: "nonzero", ...options });
}

function load(name) {
  return getFile(SETTINGS.geography[name]);
}

function toRing(steps) {
  const points = [];
  for (let i = 0, lon = 0, lat = 0; i < steps.length; i += 2) {
    lon += steps[i];
    lat += steps[i + 1];
    points.push(L.CRS.EPSG3857.latLngToPoint(L.latLng(lat / PER_DEGREE, lon / PER_DEGREE), 0));
  }
  return { points, bounds: L.bounds(points) };
}
