/** Translations from Django's `djangojs` catalogue, which base.html puts in the page. */

/** @type {Record<string, string | string[]>} */
const catalogue = JSON.parse(document.getElementById("translations").textContent);

const language = document.documentElement.lang;

/** The page's language, with the reader's own region where the browser gives one. */
export const locale = navigator.languages.find((tag) => tag.startsWith(language)) ?? language;

/**
 * @param {string} message A literal, so that makemessages finds it. May hold `%(name)s`.
 * @param {Record<string, unknown>} [values]
 */
export function gettext(message, values) {
  return fill(catalogue[message] ?? message, values);
}

/** As `gettext`; `%(count)s` is filled in too. */
export function ngettext(singular, plural, count, values) {
  const forms = catalogue[singular] ?? [singular, plural];
  return fill(forms[count === 1 ? 0 : 1], { count: count.toLocaleString(locale), ...values });
}

function fill(text, values = {}) {
  return text.replace(/%\((\w+)\)s|%%/g, (_, name) => (name ? values[name] : "%"));
}
