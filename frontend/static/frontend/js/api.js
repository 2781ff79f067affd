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

/** @param {AbortSignal} [signal] */
export function get(route, query, signal) {
  return getFile(apiUrl(route, query), signal);
}

/** The JSON at any address. */
export function getFile(url, signal) {
  return request(url, { signal }, (response) => response.json());
}

/** A POST, PUT, PATCH or DELETE of JSON. Gives the reply's, or null if it has no body. */
export function send(method, route, body, query) {
  const headers = { "X-CSRFToken": csrfToken(), "Content-Type": "application/json" };
  const read = (response) => (response.status === 204 ? null : response.json());
  return request(apiUrl(route, query), { method, headers, body: JSON.stringify(body) }, read);
}

/**
 * Posts a form with a file in it. `fetch` would not say how much it has sent.
 * @param {Record<string, string | File>} fields
 * @param {(share: number) => void} onProgress
 */
export function sendFile(route, fields, onProgress) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return new Promise((resolve, reject) => {
    const sending = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    sending.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    sending.onloadend = () => {
      const { status, response } = sending;
      if (status >= 400) reject(refusal(status, response));
      else if (response) resolve(response);
      else reject(unreachable());
    };
    sending.open("POST", apiUrl(route));
    sending.setRequestHeader("X-CSRFToken", csrfToken());
    sending.send(form);
  });
}

/**
 * Fetches and reads a reply. Any failure but an abort is an ApiError, a reply that breaks off too.
 * @template Body
 * @param {RequestInit} options
 * @param {(response: Response) => Promise<Body>} read
 */
export async function request(url, options, read) {
  let response;
  try {
    response = await fetch(url, options);
    if (response.ok) return await read(response);
  } catch (error) {
    throw error.name === "AbortError" ? error : unreachable();
  }
  throw refusal(response.status, await response.json().catch(() => null));
}

function unreachable() {
  return new ApiError(0, { code: "unreachable", message: gettext("The server cannot be reached. Check your connection.") });
}

/** One from a proxy is not in the API's shape. */
function refusal(status, body) {
  const message = gettext("The server failed with status %(status)s.", { status });
  return new ApiError(status, body?.error?.message ? body.error : { code: "failed", message });
}

/** The cookie is preferred: logging in from another tab changes it. */
function csrfToken() {
  const cookie = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/);
  return cookie?.[1] ?? document.querySelector('meta[name="csrf-token"]').content;
}
