/** States the service's limits, and what the user has used of them. */

import { byId, element, fill } from "../dom.js";
import { gettext } from "../i18n.js";
import { formatBytes, formatNumber } from "../numbers.js";
import { state, whenChanged } from "./state.js";

export function startLimits() {
  whenChanged(byId("limits"), () => state.terms, draw);
}

function draw({ limits, stored_bytes: used }) {
  const spell = ([name, value]) => [name, name.endsWith("bytes") ? formatBytes(value) : formatNumber(value)];
  const values = Object.fromEntries([...Object.entries(limits), ["used_bytes", used]].map(spell));
  const sentences = [
    gettext("Only you can see your files and results."),
    gettext("A file may have %(upload_bytes)s, or %(unpacked_bytes)s once unpacked, and %(rows)s rows.", values),
    gettext("A result may have %(output_values)s values, and a comparison %(settings)s settings.", values),
    gettext("You can keep %(uploads)s files, and run %(active_jobs)s jobs at a time.", values),
    gettext("You are using %(used_bytes)s of %(stored_bytes)s. Results are deleted after %(result_days)s days.", values),
  ];
  fill(byId("limits"), sentences.map((sentence) => element("li", {}, sentence)));
}
