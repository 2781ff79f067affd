/** Loads the outlines and cities that ship with the page. docs/map.md has their formats. */

import { request } from "../../api.js";
import { byId } from "../../dom.js";

const FILES = JSON.parse(byId("map-settings").textContent).geography;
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

/** The rings that touch a sheet, as a path on it. */
export function pathOf(rings, { pixels, zoom }) {
  const scale = 2 ** zoom;
  const view = L.bounds(pixels.min.divideBy(scale), pixels.max.divideBy(scale));
  const path = new Path2D();
  for (const { points, bounds } of rings) {
    if (!bounds.intersects(view)) continue;
    points.forEach(({ x, y }, i) => path[i ? "lineTo" : "moveTo"](x * scale - pixels.min.x, y * scale - pixels.min.y));
    path.closePath();
  }
  return path;
}

async function load(name) {
  return (await request(FILES[name])).json();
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
