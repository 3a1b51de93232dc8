// The choice of the way in which an orbit is given. Going through the list loses nothing that was typed.

import { h } from "../common/dom.js";
import { PRESETS } from "./layout.js";

/** @import { Draft } from "../common/api.js" */

export class OrbitWays {
  #ways;
  #way = "";
  /** @type {Record<string, string[]>} The ways, of which the one that was opened also has all that came with it. */
  #names = {};
  /** @type {Draft} The last value of each field, shown or not, apart from what a way filled in. */
  #typed = {};
  /** @type {typeof PRESETS} As they were left, since they can be typed over. */
  #presets = {};

  /**
   * @param {string} path
   * @param {string} title
   * @param {Record<string, string[]>} ways
   */
  constructor(path, title, ways) {
    this.#ways = ways;
    const options = Object.keys(ways).map((way) => h("option", {}, way));
    this.select = h("select", { id: `${path}-form`, class: "wide", "aria-label": `${title}, given as` }, options);
  }

  /**
   * Tell whether a field belongs only to ways that are not chosen.
   * @param {string} name
   */
  hides(name) {
    return !this.#names[this.#way].includes(name) && Object.values(this.#ways).some((names) => names.includes(name));
  }

  /**
   * Choose the way that best fits an orbit, and forget the last one.
   * @param {Draft} orbit
   */
  open(orbit) {
    const given = Object.keys(orbit);
    /** @param {string} way */
    const shared = (way) => given.filter((name) => this.#ways[way].includes(name)).length;
    this.#way = Object.keys(this.#ways).reduce((best, way) => (shared(way) > shared(best) ? way : best));
    const known = Object.values(this.#ways).flat();
    const names = [...this.#ways[this.#way], ...given.filter((name) => known.includes(name))];
    this.#names = { ...this.#ways, [this.#way]: names };
    this.#typed = { ...orbit };
    this.#presets = structuredClone(PRESETS);
    this.select.value = this.#way;
  }

  /**
   * Return the orbit in the way that has just been chosen.
   * @param {Draft} orbit In the way that was chosen before.
   */
  switched(orbit) {
    const [left, preset] = [this.#names[this.#way], this.#presets[this.#way] ?? {}];
    for (const name of left) (name in preset ? preset : this.#typed)[name] = orbit[name];
    this.#way = this.select.value;
    const values = { ...this.#typed, ...this.#presets[this.#way] };
    const shown = this.#names[this.#way].map((name) => [name, values[name]]);
    const others = Object.entries(orbit).filter(([name]) => !left.includes(name));
    return Object.fromEntries([...shown, ...others].filter(([, value]) => value !== undefined));
  }
}
