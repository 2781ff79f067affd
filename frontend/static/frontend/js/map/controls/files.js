/** Downloads that say what is happening. Followed as a plain link, a refusal would go unseen. */

import { request } from "../../api.js";
import { element, fill } from "../../dom.js";
import { gettext } from "../../i18n.js";
import { waiting } from "../../parts.js";

const RELEASE_MS = 60_000;

/**
 * @param {MouseEvent} event A click on a link to the API.
 * @param {HTMLElement} status A live region.
 */
export async function saveFile(event, status) {
  event.preventDefault();
  const { href, pathname } = event.currentTarget;
  fill(status, waiting(gettext("Preparing the file…")));
  try {
    const [blob, headers] = await request(href, {}, async (response) => [await response.blob(), response.headers]);
    const name = headers.get("Content-Disposition")?.match(/filename="(.+?)"/)?.[1] ?? pathname.split("/").at(-1);
    const file = URL.createObjectURL(blob);
    element("a", { href: file, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(file), RELEASE_MS);
    fill(status, gettext("Saved %(name)s.", { name }));
  } catch (error) {
    fill(status, element("span", { class: "errorlist" }, error.message));
  }
}
