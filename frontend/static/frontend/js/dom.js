/** Building elements. Strings always become text, so data can never turn into markup. */

const SVG = "http://www.w3.org/2000/svg";

/**
 * @param {string} tag
 * @param {Record<string, any>} [attributes] `onclick` and the like take functions, and `style`
 *   an object. False, null and undefined are left out, here and among the children.
 * @param {...any} children Nodes, text, or arrays of them.
 * @returns {HTMLElement}
 */
export function element(tag, attributes, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/** As `element`, for SVG. */
export function svg(tag, attributes, ...children) {
  return build(document.createElementNS(SVG, tag), attributes, children);
}

/** One of the symbols in icons.html. */
export function icon(name) {
  return svg("svg", { class: "icon", "aria-hidden": "true" }, svg("use", { href: `#icon-${name}` }));
}

/** Replaces a node's children, given as for `element`. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(isGiven));
  return node;
}

export function byId(id) {
  return document.getElementById(id);
}

function isGiven(value) {
  return value !== false && value !== null && value !== undefined;
}

function build(node, attributes = {}, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (!isGiven(value)) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    // The content security policy refuses a style attribute, but not its properties.
    else if (name === "style") Object.entries(value).forEach((pair) => node.style.setProperty(...pair));
    else node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}
