/** Small pieces that every step is built from. */

import { element, icon } from "../dom.js";
import { gettext } from "../i18n.js";
import { formatBytes } from "./wording.js";

let ids = 0;

/** A labelled control, with help under it. */
export function field(label, control, help) {
  control.id = `field-${++ids}`;
  if (help) control.setAttribute("aria-describedby", `${control.id}-help`);
  return element(
    "div",
    { class: "field" },
    element("label", { for: control.id }, label),
    control,
    help && element("p", { class: "help", id: `${control.id}-help` }, help),
  );
}

/** @param {[string, string][]} options Each is a value and its text. */
export function select(attributes, options, chosen) {
  const option = ([value, text]) => element("option", { value, selected: value === chosen }, text);
  return element("select", attributes, options.map(option));
}

export function button(text, onclick, kind = "") {
  return element("button", { type: "button", class: `button ${kind}`, onclick }, text);
}

export function iconButton(name, label, onclick) {
  const attributes = { type: "button", class: "button quiet icon-only", "aria-label": label, title: label, onclick };
  return element("button", attributes, icon(name));
}

export function notice(kind, ...children) {
  return element("p", { class: `notice ${kind}` }, children);
}

export function waiting(text) {
  return element("p", { class: "row muted" }, element("span", { class: "spinner" }), text);
}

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

/** A table that scrolls sideways, by keyboard too. */
export function scrolling(label, head, rows) {
  const parts = [element("thead", {}, element("tr", {}, head)), element("tbody", {}, rows)];
  const region = { class: "table-scroll", tabindex: 0, role: "region", "aria-label": label };
  return element("div", region, element("table", { class: "table" }, parts));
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
  const copy = async ({ currentTarget }) => {
    getSelection().selectAllChildren(line);
    // A page that is not served securely has no clipboard, and leaves the line selected.
    const copied = await navigator.clipboard?.writeText(line.textContent).then(() => true, () => false);
    if (copied) currentTarget.replaceChildren(icon("check"));
  };
  return element(
    "div",
    { class: "command" },
    element("p", { class: "help" }, gettext("To repeat this on the command line:")),
    line,
    iconButton("copy", gettext("Copy the command"), copy),
  );
}
