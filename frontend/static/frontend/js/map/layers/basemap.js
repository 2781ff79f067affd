/** Streets from the operator's tile server, close in. They show through the surface's colours. */

import { SETTINGS } from "../../settings.js";
import { state, watch } from "../state.js";

const FROM_ZOOM = 8;

export function addBasemap(map) {
  if (!SETTINGS.basemap) return;
  map.createPane("streets").style.zIndex = 320;
  // OpenStreetMap refuses requests with no Referer, and the page's own policy sends none.
  const options = { pane: "streets", minZoom: FROM_ZOOM, maxZoom: 20, referrerPolicy: "origin" };
  const show = (streets) => map.getContainer().classList.toggle("has-streets", streets);
  L.tileLayer(SETTINGS.basemap, options)
    .on("tileload", () => show(map.getZoom() >= FROM_ZOOM - 0.5))
    .on("tileerror", () => show(false))
    .addTo(map);
  watch(["dark"], () => map.getContainer().classList.toggle("dark", state.dark));
  map.on("zoomend", () => map.getZoom() < FROM_ZOOM - 0.5 && show(false));
}
