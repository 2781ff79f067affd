/** The cards of a kind's jobs, newest first, each with its progress or its result. */

import { element, fill, icon } from "../dom.js";
import { gettext } from "../i18n.js";
import { methodLabel } from "../methods.js";
import { formatShare } from "../numbers.js";
import { button, notice } from "../parts.js";
import { formatMoment } from "../times.js";
import { commandLine } from "./parts.js";
import { attempt, isActive } from "./server.js";
import { settingIn, state, watch } from "./state.js";
import { jobState, jobTitle, settingName } from "./wording.js";

const BADGES = { done: "success", failed: "error", cancelled: "warning" };

/** The newest job that loads an upload into a dataset. */
export function loadOf(id) {
  return state.jobs.find((job) => job.kind === "load" && job.parameters.upload === id);
}

export function startLoad(id) {
  return attempt("POST", "jobs", { kind: "load", parameters: { upload: id } });
}

export function jobSubtitle(job) {
  const { method = state.catalog.default_method } = job.parameters;
  const how = job.kind === "validate" ? method.split(",").map(methodLabel).join(", ") : settingName(settingIn(job.parameters));
  return `${how} · ${formatMoment(job.created)}`;
}

/** @param {(job: object) => any} result What a finished job's card holds. */
export function listJobs(node, kind, result) {
  const cards = new Map();
  watch(() => {
    if (node.closest("[hidden]")) return;
    const jobs = state.jobs.filter((job) => job.kind === kind);
    for (const [id, card] of cards) {
      if (jobs.some((job) => job.id === id)) continue;
      card.node.remove();
      cards.delete(id);
    }
    for (const job of jobs.toReversed()) {
      if (!cards.has(job.id)) {
        for (const earlier of cards.values()) earlier.node.open = earlier.job.state === "running";
        cards.set(job.id, new Card(job, result));
        node.prepend(cards.get(job.id).node);
      }
      cards.get(job.id).show(job);
    }
  });
}

/** A bar and its caption. `show` moves them on. */
export function progressBar() {
  const meter = element("progress", { "aria-label": gettext("Progress") });
  const caption = element("span", { class: "muted small" });
  const show = (job) => {
    const measured = job.progress > 0 && job.progress < 1;
    if (measured) meter.value = job.progress;
    else meter.removeAttribute("value");
    const stage = job.state === "queued" ? gettext("Waiting for a worker…") : job.progress ? gettext("Finishing…") : gettext("Starting…");
    fill(caption, measured ? formatShare(job.progress) : stage);
  };
  return { node: element("div", { class: "progress" }, meter, caption), show };
}

class Card {
  constructor(job, result) {
    Object.assign(this, { job, result, progress: progressBar(), drawn: null });
    this.badge = element("span");
    this.body = element("div", { class: "stack" });
    const title = element("span", {}, element("strong", {}, jobTitle(job)), element("span", { class: "muted small" }, jobSubtitle(job)));
    const attributes = { id: `job-${job.id}`, class: "card job", open: true, ontoggle: () => this.drawBody() };
    this.node = element("details", attributes, element("summary", {}, title, this.badge), this.body);
  }

  show(job) {
    this.job = job;
    this.progress.show(job);
    this.badge.className = `badge ${BADGES[job.state] ?? ""}`;
    fill(this.badge, jobState(job));
    // By then, a card that a newer one has closed is known to need no body yet.
    queueMicrotask(() => this.drawBody());
  }

  drawBody() {
    const { job } = this;
    const stage = isActive(job) ? "active" : job.state;
    if (!this.node.open || stage === this.drawn) return;
    this.drawn = stage;
    const post = (action) => () => attempt("POST", `jobs/${job.id}/${action}`);
    const remove = () => confirm(gettext("Delete this result and its files?")) && attempt("DELETE", `jobs/${job.id}`);
    const goesOn = element("span", { class: "help" }, gettext("You can leave this page. The work goes on."));
    const actions = [
      stage !== "done" && button(gettext("Try again"), post("retry")),
      button([icon("trash"), gettext("Delete")], remove, "danger"),
    ];
    fill(
      this.body,
      stage === "active" && [this.progress.node, element("p", { class: "row" }, button(gettext("Cancel"), post("cancel")), goesOn)],
      stage === "failed" && notice("error", job.error),
      stage === "done" && this.result(job),
      commandLine(job),
      stage !== "active" && element("p", { class: "row" }, actions),
    );
  }
}
