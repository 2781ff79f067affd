/** Downloads that say what is happening. Followed as a plain link, a refusal would go unseen. */

import { request } from "../../api.js";
import { element, fill } from "../../dom.js";
import { gettext } from "../../i18n.js";

const RELEASE_MS = 60_000;

/**
 * @param {MouseEvent} event A click on a link to the API.
 * @param {HTMLElement} status A live region.
 */
export async function saveFile(event, status) {
  event.preventDefault();
  const { href } = event.currentTarget;
  fill(status, element("span", { class: "spinner" }), gettext("Preparing the file…"));
  try {
    const response = await request(href);
    const [, name] = response.headers.get("Content-Disposition").match(/filename="(.+?)"/);
    const file = URL.createObjectURL(await response.blob());
    element("a", { href: file, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(file), RELEASE_MS);
    fill(status, gettext("Saved %(name)s.", { name }));
  } catch (error) {
    fill(status, element("span", { class: "errorlist" }, error.message));
  }
}
