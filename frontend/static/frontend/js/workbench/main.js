/** The workbench page. Each part watches the state for itself. */

import { startLimits } from "./limits.js";
import { startNavigation } from "./navigation.js";
import { refresh } from "./server.js";
import { startCompare } from "./steps/compare.js";
import { startData } from "./steps/data.js";
import { startEstimate } from "./steps/estimate.js";
import { startExposure } from "./steps/exposure.js";
import { startWatch } from "./steps/watch.js";

// Navigation settles what is in view, which the others go by.
startNavigation();
startData();
startCompare();
startEstimate();
startWatch();
startExposure();
startLimits();
refresh();
