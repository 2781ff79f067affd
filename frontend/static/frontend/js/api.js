/** The public API, as the pages call it. */

import { gettext } from "./i18n.js";

/** A refusal by the API, or (status 0) a failure to reach it. `message` is fit to show. */
export class ApiError extends Error {
  constructor(status, { code, message, parameter = null }) {
    super(message);
    Object.assign(this, { status, code, parameter });
  }
}

/**
 * The address of a route. Parameters that are null, undefined or empty are left out.
 * @param {string} route Such as "interp" or "jobs/12".
 * @param {Record<string, unknown>} [query]
 */
export function apiUrl(route, query = {}) {
  const text = queryString(query);
  return `/api/${route}${text && "?"}${text}`;
}

/** Leaves colons and commas as they are, since people read these addresses. */
export function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return String(new URLSearchParams(given)).replaceAll("%3A", ":").replaceAll("%2C", ",");
}

/**
 * `fetch`, but any failure other than an abort is an ApiError.
 * @param {string} url
 * @param {RequestInit} [options]
 */
export async function request(url, options) {
  const response = await fetch(url, options).catch((error) => {
    if (error.name === "AbortError") throw error;
    const message = gettext("The server cannot be reached. Check your connection.");
    throw new ApiError(0, { code: "unreachable", message });
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  const message = gettext("The server failed with status %(status)s.", { status: response.status });
  throw new ApiError(response.status, body?.error ?? { code: "failed", message });
}

/** @param {AbortSignal} [signal] */
export async function get(route, query, signal) {
  return (await request(apiUrl(route, query), { signal })).json();
}

/**
 * A POST, PUT, PATCH or DELETE. Gives the reply's JSON, or null if it has no body.
 * @param {object | FormData} [body]
 */
export async function send(method, route, body, query) {
  const headers = { "X-CSRFToken": csrfToken() };
  if (body !== undefined && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await request(apiUrl(route, query), { method, headers, body });
  return response.status === 204 ? null : response.json();
}

/** The cookie is preferred: logging in from another tab changes it. */
export function csrfToken() {
  const cookie = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/);
  return cookie?.[1] ?? document.querySelector('meta[name="csrf-token"]').content;
}
