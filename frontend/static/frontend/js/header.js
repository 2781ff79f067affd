/** The header's theme and language switches. An embedded map has neither. */

import { byId } from "./dom.js";
import { isDark, onThemeChange, switchTheme } from "./theme.js";

const themeSwitch = byId("theme-switch");
const showTheme = () => themeSwitch?.setAttribute("aria-pressed", isDark());

themeSwitch?.addEventListener("click", switchTheme);
onThemeChange(showTheme);
showTheme();

byId("language-form")?.addEventListener("submit", ({ target }) => {
  const here = new URL(location);
  here.searchParams.delete("lang");
  target.elements.next.value = here.pathname + here.search + here.hash;
});
