/** Tables of rows, as the API gives them in pages. */

import { get } from "../api.js";
import { element, fill } from "../dom.js";
import { formatNumber, gettext } from "../i18n.js";
import { iconButton, notice, scrolling } from "./parts.js";

const PAGE = 8;

const TITLES = {
  site: gettext("Site"),
  id: gettext("Id"),
  name: gettext("Name"),
  lon: gettext("Longitude"),
  lat: gettext("Latitude"),
  time: gettext("Time"),
  value: gettext("Value"),
  low: gettext("Low"),
  high: gettext("High"),
  population: gettext("Population"),
  segment: gettext("Segment"),
  start: gettext("Start"),
  end: gettext("End"),
};

/** @param {{columns: string[], rows: any[][]}} page */
export function rowsTable({ columns, rows }, label, titles = TITLES) {
  const kinds = columns.map((_, at) => (rows.some((row) => typeof row[at] === "number") ? "number" : null));
  const head = columns.map((name, at) => element("th", { scope: "col", class: kinds[at] }, Object.hasOwn(titles, name) ? titles[name] : name || at + 1));
  const cell = (value, at) => element("td", { class: kinds[at] }, spell(value, columns[at]));
  return scrolling(label, head, rows.map((row) => element("tr", {}, row.map(cell))));
}

/** Pages through what a route gives. `onPage` is told of each page. */
export function rowBrowser(route, query, onPage) {
  const table = element("div");
  const range = element("span", { class: "muted small", role: "status" });
  let [offset, total, tickets] = [0, 0, 0];
  const number = element("input", { type: "number", min: 1, "aria-label": gettext("Page"), onchange: () => show((number.value - 1) * PAGE) });
  const previous = iconButton("previous", gettext("Previous page"), () => show(offset - PAGE));
  const next = iconButton("next", gettext("Next page"), () => show(offset + PAGE));

  async function show(wanted) {
    const ticket = ++tickets;
    offset = PAGE * Math.max(0, Math.floor(Math.min(wanted, total - 1) / PAGE));
    try {
      const page = await get(route, { ...query, offset, limit: PAGE });
      if (ticket !== tickets) return;
      total = page.total;
      const [first, last] = [Math.min(offset + 1, total), offset + page.rows.length];
      fill(table, rowsTable(page, gettext("Rows")));
      fill(range, gettext("Rows %(first)s–%(last)s of %(total)s", { first: formatNumber(first), last: formatNumber(last), total: formatNumber(total) }));
      Object.assign(number, { value: offset / PAGE + 1, max: Math.ceil(total / PAGE) });
      previous.ariaDisabled = String(offset === 0);
      next.ariaDisabled = String(last >= total);
      onPage?.(page);
    } catch (error) {
      if (ticket === tickets) fill(table, notice("error", error.message));
    }
  }

  show(0);
  return element("div", { class: "rows" }, table, element("div", { class: "pager" }, range, previous, number, next));
}

function spell(value, column) {
  if (typeof value === "number") return formatNumber(value, ["lon", "lat"].includes(column) ? 4 : 3);
  return ["time", "start", "end"].includes(column) ? value?.replace(/T(.*?)(:00)?Z$/, " $1 UTC") : value;
}
