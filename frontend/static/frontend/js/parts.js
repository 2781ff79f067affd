/** The pieces that every page is built from. components.css has their styles. */

import { element, fill, icon } from "./dom.js";
import { gettext } from "./i18n.js";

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

export function button(text, onclick, kind = "") {
  return element("button", { type: "button", class: `button ${kind}`, onclick }, text);
}

export function iconButton(name, label, onclick) {
  const attributes = { type: "button", class: "button quiet icon-only", "aria-label": label, title: label, onclick };
  return element("button", attributes, icon(name));
}

/** @typedef {[value: string, label: string, disabled?: boolean][]} Choices */

/** @param {Choices} choices */
export function select(attributes, choices, chosen) {
  return element("select", attributes, options(choices, chosen));
}

/** Fills a select. One whose choices have not changed is left alone, since it may be open. */
export function offer(control, choices, chosen) {
  if (control.dataset.choices !== String(choices)) fill(control, options(choices)).dataset.choices = choices;
  control.value = chosen;
}

/** @param {"" | "success" | "warning" | "error"} level */
export function notice(level, ...children) {
  return element("p", { class: `notice ${level}` }, children);
}

/** A notice with a button that leads out of it. */
export function noticeWith([label, onclick], level, ...children) {
  return element("div", { class: `notice with-action ${level}` }, element("p", {}, children), button(label, onclick, "small"));
}

/** An ApiError. Asking again is offered unless the question itself was refused. */
export function failure({ status, message }, retry) {
  return [400, 404].includes(status) ? notice("error", message) : noticeWith([gettext("Try again"), retry], "error", message);
}

export function waiting(text = gettext("Loading…")) {
  return element("span", { class: "waiting" }, element("span", { class: "spinner" }), text);
}

/**
 * @typedef {object} Column
 * @property {any} title
 * @property {(row: any) => any} cell
 * @property {string} [class]
 * @property {boolean} [heads] Its cells name their rows.
 */

/**
 * It scrolls sideways where it must, by keyboard too.
 * @param {Column[]} columns
 */
export function table(label, columns, rows) {
  const head = columns.map((column) => element("th", { scope: "col", class: column.class }, column.title));
  const cell = (column, row) => element(column.heads ? "th" : "td", { scope: column.heads && "row", class: column.class }, column.cell(row));
  const body = rows.map((row) => element("tr", {}, columns.map((column) => cell(column, row))));
  const parts = [element("thead", {}, element("tr", {}, head)), element("tbody", {}, body)];
  return element("div", { class: "table-scroll", tabindex: 0, role: "region", "aria-label": label }, element("table", { class: "table" }, parts));
}

/** A bar as long as a share, from 0 to 1, of its cell. */
export function bar(share) {
  return element("span", { class: "bar", style: { "--share": `${100 * share || 0}%` } });
}

/** Says how it went. Only a page served over HTTPS has a clipboard, so select the text first. */
export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return gettext("Copied.");
  } catch {
    return gettext("Selected. Copy it with your keyboard or menu.");
  }
}

function options(choices, chosen) {
  return choices.map(([value, label, disabled]) => element("option", { value, disabled, selected: value === chosen }, label));
}
