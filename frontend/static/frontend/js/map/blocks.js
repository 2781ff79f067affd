/** Which block of XYZ tiles to ask for as one frame. */

/** @typedef {{z: number, x: number, y: number, columns: number, rows: number}} Block */

const SIDE = 256;
const QUICK_TILES = 16;
const SHARP_TILES = 48;

/**
 * Two blocks that cover the map: a small one to play and scrub with, and one at the screen's
 * resolution to rest on.
 * @param {L.Map} map
 */
export function blocksFor(map) {
  const finest = Math.round(map.getZoom() + (devicePixelRatio >= 1.5 ? 1 : 0));
  const within = (tiles) => {
    for (let z = finest; ; z--) {
      const block = covering(map, z);
      if (block.columns * block.rows <= tiles) return block;
    }
  };
  return { quick: within(QUICK_TILES), sharp: within(SHARP_TILES) };
}

/** A frame's rows are evenly spaced in Web Mercator, so its corners place every one of them. */
export function blockBounds(map, { z, x, y, columns, rows }) {
  const corner = (column, row) => map.unproject([column * SIDE, row * SIDE], z);
  return L.latLngBounds(corner(x, y), corner(x + columns, y + rows));
}

function covering(map, z) {
  const bounds = map.getBounds();
  const [[x, y], [right, bottom]] = [bounds.getNorthWest(), bounds.getSouthEast()].map((corner) => {
    const point = map.project(corner, z);
    return [point.x, point.y].map((pixel) => Math.min(2 ** z - 1, Math.max(0, Math.floor(pixel / SIDE))));
  });
  return { z, x, y, columns: right - x + 1, rows: bottom - y + 1 };
}
