/** What the server tells a page with a map on it. frontend/maps.py has the keys. */

import { byId } from "./dom.js";

export const SETTINGS = JSON.parse(byId("map-settings").textContent);
