/** The header's theme and language switches. An embedded map has neither. */

import { byId } from "./dom.js";
import { isDark, onThemeChange, switchTheme } from "./theme.js";

const themeSwitch = byId("theme-switch");
const showTheme = () => themeSwitch?.setAttribute("aria-pressed", isDark());

themeSwitch?.addEventListener("click", () => {
  switchTheme();
  history.replaceState(null, "", addressWithout("theme"));
});
onThemeChange(showTheme);
showTheme();

byId("language-form")?.addEventListener("submit", ({ target }) => {
  target.elements.next.value = addressWithout("lang");
});

/** A link's own theme or language would overrule the switch at the next load. */
function addressWithout(parameter) {
  const here = new URL(location);
  here.searchParams.delete(parameter);
  return here.pathname + here.search + here.hash;
}
