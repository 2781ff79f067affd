/** Keeps the user's uploads and jobs current, and changes them. */

import { ApiError, get, send } from "../api.js";
import { byId, fill } from "../dom.js";
import { notice } from "../parts.js";
import { state, update } from "./state.js";
import { jobState, jobTitle } from "./wording.js";

const POLL_MS = 700;
const RETRY_MS = 3000;
const MAX_JOBS = 300;

let timer;
let tickets = 0;

export function isActive(job) {
  return job.state === "queued" || job.state === "running";
}

/** Asks for everything, and then follows what is unfinished. It keeps trying while the server is away. */
export function refresh() {
  return settle(async () => {
    // Jobs first: an upload that is fetched after its job has ended cannot be behind it.
    const { jobs } = await get("jobs", { limit: MAX_JOBS });
    const [{ uploads }, terms, catalog] = await Promise.all([get("uploads"), get("workbench"), get("catalog")]);
    return { jobs, uploads, terms, catalog };
  });
}

/** Sends a change, and resolves with the reply once the page shows its effect. */
export async function change(method, route, body) {
  const reply = await send(method, route, body);
  await refresh();
  return reply;
}

/** As `change`, for a button that has no place of its own for an error. */
export async function attempt(method, route, body) {
  try {
    await change(method, route, body);
  } catch (error) {
    await refresh();
    showFailure(error);
    byId("failure").scrollIntoView({ block: "nearest" });
  }
}

function poll() {
  return settle(async () => {
    const fresh = (job) => (isActive(job) ? get(`jobs/${job.id}`) : job);
    const jobs = await Promise.all(state.jobs.map(fresh));
    const ended = jobs.filter((job, at) => isActive(state.jobs[at]) && !isActive(job));
    if (!ended.length && jobs.some(isActive)) return { jobs };
    fill(byId("announcer"), ended.map((job) => `${jobTitle(job)}: ${jobState(job)}. `));
    const [{ uploads }, terms] = await Promise.all([get("uploads"), get("workbench")]);
    return { jobs, uploads, terms };
  });
}

async function settle(fetchChanges) {
  const ticket = ++tickets;
  clearTimeout(timer);
  try {
    const changes = await fetchChanges();
    if (ticket !== tickets) return;
    showFailure(null);
    update(changes);
    const busy = state.jobs.some(isActive) || state.uploads.some((upload) => upload.state === "reading");
    if (busy) timer = setTimeout(poll, POLL_MS);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (ticket !== tickets) return;
    if (error.status === 401 || error.status === 403) return location.reload();
    // A job that was deleted in another tab is no failure.
    if (error.status !== 404) showFailure(error);
    timer = setTimeout(refresh, RETRY_MS);
  }
}

function showFailure(error) {
  fill(byId("failure"), error && notice("error", error.message));
}
