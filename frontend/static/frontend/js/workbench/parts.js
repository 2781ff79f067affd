/** Pieces that only the workbench's steps are built from. */

import { element, fill, icon } from "../dom.js";
import { gettext } from "../i18n.js";
import { formatBytes } from "../numbers.js";
import { copy, iconButton } from "../parts.js";

export function disclosure(summary, open, ...children) {
  return element("details", { open }, element("summary", {}, summary), element("div", { class: "stack" }, children));
}

/** @param {[string, any][]} pairs Those with no value are left out. */
export function facts(pairs, kind = "") {
  const fact = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value));
  return element("dl", { class: `facts ${kind}` }, pairs.filter((pair) => pair && pair[1]).map(fact));
}

export function remarks(sentences) {
  if (!sentences.length) return null;
  return element("ul", { class: "remarks", lang: "en" }, sentences.map((sentence) => element("li", {}, sentence)));
}

export function downloads(files) {
  const link = ({ name, size, url }) =>
    element("a", { class: "button", href: url, download: name }, icon("download"), name, element("span", { class: "muted" }, formatBytes(size)));
  return element("p", { class: "row" }, files.map(link));
}

/** The line that repeats a job, in a folder that has the same files. */
export function commandLine(job) {
  // A line would otherwise break between a flag's two hyphens.
  const words = job.parameters.command.split(" ").map((word, at) => [at > 0 && " ", element("span", {}, word)]);
  const line = element("pre", { translate: "no" }, words);
  const status = element("span", { role: "status" });
  const onclick = async () => {
    getSelection().selectAllChildren(line);
    fill(status, await copy(line.textContent));
  };
  return element(
    "div",
    { class: "command" },
    element("p", { class: "help" }, gettext("To repeat this on the command line:"), " ", status),
    line,
    iconButton("copy", gettext("Copy the command"), onclick),
  );
}
