/** The account page while it shows a new key. */

import { byId, fill } from "../dom.js";
import { copy } from "../parts.js";

// The page is the answer to a form, which a reload would send again and so make another key.
history.replaceState(null, "", location.href);

byId("copy-key").addEventListener("click", async () => {
  getSelection().selectAllChildren(byId("new-key"));
  fill(byId("copied"), await copy(byId("new-key").textContent));
});
