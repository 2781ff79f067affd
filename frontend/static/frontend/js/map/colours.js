/** From values to colours, and to positions along the legend. */

import { roundUp } from "../numbers.js";

/**
 * Stops of the continuous scale, by AQI category: 0 to 1 is good, 1 to 2 moderate, and so on.
 * Each category keeps its official hue. Good air spreads from blue to green, so that a clean day
 * has structure, and stays close to the theme's background, so that bad air stands out.
 */
const GOOD = {
  light: [[0, "#dcecf7"], [0.3, "#aadce4"], [0.6, "#7fd6a8"], [0.85, "#9ade6e"], [1, "#cdea58"]],
  dark: [[0, "#1b3654"], [0.3, "#18526a"], [0.6, "#1b7468"], [0.85, "#3f934e"], [1, "#7fa63f"]],
};
const MODERATE = {
  light: [[1.06, "#f5f06e"], [1.5, "#ffd92e"], [1.95, "#ffb81f"]],
  dark: [[1.06, "#b8b23c"], [1.5, "#dcb92b"], [1.95, "#f0a81d"]],
};
const WORSE = [
  [2.1, "#ff951a"], [2.9, "#fb6314"], [3.1, "#f2371f"], [3.85, "#cf1245"],
  [4.1, "#a03797"], [4.85, "#77207f"], [5.1, "#7e0023"], [6, "#520013"],
];
const UNCERTAINTY = {
  light: ["#f4f1f8", "#cfc6e6", "#a08fd0", "#7152b0", "#3c1a78"],
  dark: ["#221f3b", "#433a7a", "#7562b8", "#b19be0", "#f0e4ff"],
};
/** For a quantity with no AQI: hues that cannot be taken for its categories. */
const NEUTRAL = ["#fdf6d3", "#bfe3b4", "#5dbfc0", "#2a86bb", "#2a4499", "#12194f"];

/** A reply of /api/scale, in one set of colours. */
export class Colours {
  /**
   * @param {{levels: number[], categories: ?object[]}} scale
   * @param {"value" | "aqi" | "uncertainty"} layer
   * @param {{colours: ?string, dark: boolean}} choice
   */
  constructor(scale, layer, { colours, dark }) {
    const theme = dark ? "dark" : "light";
    this.levels = scale.levels;
    this.categories = layer === "uncertainty" ? [] : (scale.categories ?? []);
    this.set = colours ?? (layer === "aqi" ? "aqi" : "continuous");
    this.banded = this.categories.length > 0 && this.set !== "continuous";
    if (this.categories.length) {
      const edges = this.categories.map((category) => category.from);
      /** Values that lie evenly along the legend, from one end to the other. */
      this.marks = [...edges, 2 * edges.at(-1)];
      this.stops = [...GOOD[theme], ...MODERATE[theme], ...WORSE].map(([at, colour]) => [at / edges.length, rgb(colour)]);
    } else {
      this.marks = layer === "uncertainty" ? doublingMarks(scale.levels) : evenMarks(scale.levels);
      const ramp = layer === "uncertainty" ? UNCERTAINTY[theme] : NEUTRAL;
      this.stops = ramp.map((colour, i) => [i / (ramp.length - 1), rgb(colour)]);
    }
  }

  /** Red, green and blue for each code of a frame. */
  get palette() {
    const { levels } = this;
    const middles = levels.map((level, i) => (level + (levels[i + 1] ?? level)) / 2);
    return [0, 0, 0, ...middles.flatMap((value) => this.#rgbAt(this.#position(value)))];
  }

  /** The CSS colour of a value. */
  of(value) {
    return this.at(this.#position(value));
  }

  /** Whether a dark line would be lost on a value's colour. */
  isDeep(value) {
    return luminance(this.#rgbAt(this.#position(value))) < 0.1;
  }

  /** The CSS colour at a position along the legend, from 0 to 1. */
  at(position) {
    return `rgb(${this.#rgbAt(position).join(" ")})`;
  }

  #position(value) {
    const [index, share] = locate(this.marks, value);
    return (index + share) / (this.marks.length - 1);
  }

  #rgbAt(position) {
    const count = this.categories.length;
    if (this.banded) {
      const category = this.categories[Math.min(count - 1, Math.floor(position * count + 1e-9))];
      return rgb(categoryColour(category, this.set));
    }
    const [index, share] = locate(this.stops.map(([at]) => at), position);
    const [from, to] = [this.stops[index][1], this.stops[index + 1][1]];
    return from.map((part, i) => Math.round(part + share * (to[i] - part)));
  }
}

/** The official colour of a category, or its counterpart in the colour-vision set. */
export function categoryColour(category, set) {
  return set === "colour_vision" ? category.colour_vision : category.colour;
}

/** Black or white, whichever reads better on a colour. */
export function inkOn(colour) {
  return luminance(rgb(colour)) > 0.179 ? "#000" : "#fff";
}

function luminance(parts) {
  const [red, green, blue] = parts.map((part) => (part / 255) ** 2.2);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function evenMarks(levels) {
  return [0, 1, 2, 3, 4].map((i) => levels[0] + (i / 4) * (levels.at(-1) - levels[0]));
}

/** Uncertainty is mostly small, and now and then very large. */
function doublingMarks(levels) {
  const marks = [0, roundUp(levels[4])];
  while (marks.length < 7 && marks.at(-1) < levels.at(-1)) marks.push(roundUp(marks.at(-1) * 1.5));
  return marks;
}

/** The interval of `edges` that holds a value, and how far through it the value is. */
function locate(edges, value) {
  const index = Math.min(edges.length - 2, Math.max(0, edges.findLastIndex((edge) => edge <= value)));
  return [index, Math.min(1, Math.max(0, (value - edges[index]) / (edges[index + 1] - edges[index])))];
}

function rgb(hex) {
  return [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
}
