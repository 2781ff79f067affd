/** Times, as milliseconds since 1970 or as the API's text: read, written and spelt out. */

import { gettext, locale } from "./i18n.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A date, and perhaps a time and an offset, whose `+` an address may have turned into a space. */
const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d)(:\d\d(?::\d\d(?:\.\d+)?)?)?(?:Z|([-+ ])(\d\d):?(\d\d)?)?)?$/i;

/** ISO 8601, which is UTC unless it has an offset. Undefined if it is no time. */
export function parseTime(text) {
  const [, date, hour = "00", rest = ":00", sign, hours = "00", minutes = "00"] = text.match(ISO) ?? [];
  const time = Date.parse(`${date}T${hour}${rest}${sign === "-" ? "-" : "+"}${hours}:${minutes}`);
  // Date.parse takes 30 February for a day in March.
  return date && !Number.isNaN(time) && toIso(Date.parse(date)).startsWith(date) ? time : undefined;
}

export function toIso(time) {
  return new Date(time).toISOString().replace(".000", "");
}

/** Such as "35 minutes", in the largest unit of which there are at least two. */
export function formatDuration(duration) {
  const units = { year: 365.25 * DAY, month: 30.44 * DAY, day: DAY, hour: HOUR, minute: MINUTE };
  const [unit, size] = Object.entries(units).find(([, size]) => duration >= 2 * size) ?? ["second", 1000];
  return Math.floor(duration / size).toLocaleString(locale, { style: "unit", unit, unitDisplay: "long" });
}

/** A range of the API's dates, or of its times in UTC. */
export function formatPeriod({ start, end }) {
  if (!start) return gettext("No times");
  const clock = start.includes("T") && { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const format = new Intl.DateTimeFormat(locale, { year: "numeric", month: "short", day: "numeric", ...clock, timeZone: "UTC" });
  return format.formatRange(Date.parse(start), Date.parse(end)) + (clock ? " UTC" : "");
}

/** When something was made, in the reader's own time. */
export function formatMoment(text) {
  return new Date(text).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short" });
}
