// A map that can be moved by pointer or keyboard. Its units are metres, as in `Ground.frame`.
import { query } from "../shared/api.js";
import { html, nothing, render, svg } from "../shared/lit.js";
import { placeNames, streetWidth } from "../shared/names.js";
import { call } from "./state.js";

const SETTLE_MS = 150, STEP_PIXELS = 40, DRAG_PIXELS = 4, MARGIN_METRES = 400;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** @param {Ground} ground @param {number[]} place */
export const pointOf = ({ frame: [west, north, perLon, perLat] }, [lat, lon]) =>
  [(((lon - west + 540) % 360) - 180) * perLon, (north - lat) * perLat];

/** @param {Ground} ground @param {number[]} point */
const placeOf = ({ frame: [west, north, perLon, perLat] }, [x, y]) =>
  [north - y / perLat, ((west + x / perLon + 540) % 360) - 180].map((degrees) => Number(degrees.toFixed(6)));

/** Something that keeps its size at any zoom. @param {number[]} point @param {number} pixel */
export const at = ([x, y], pixel) => `translate(${x} ${y}) scale(${pixel})`;

/** Sends `view` with its box once it is still, and `pick` with a place that is chosen. */
class JitneyMap extends HTMLElement {
  /** @type {{ground: Ground, name: string, picks?: boolean, focus?: number[][], layers: (pixel: number) => unknown} | null} */
  #scene = null;
  #centre = [0, 0];
  #pixel = 1;
  // Until it is moved, it fits whatever it is given.
  #moved = false;
  #dragged = 0;
  #timer = 0;
  #shown = "";
  /** @type {{of: string, box: number[], paths: string[][], labels: Labels} | null} */
  #streets = null;
  /** @type {{name: string, transform: string}[]} */
  #names = [];
  #sizes = new ResizeObserver(() => this.#draw());

  connectedCallback() {
    this.#sizes.observe(this);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    clearTimeout(this.#timer);
  }

  set scene(scene) {
    if (`${scene?.ground.frame} ${scene?.name}` !== `${this.#scene?.ground.frame} ${this.#scene?.name}`) this.#moved = false;
    this.#scene = scene;
    this.#draw();
  }

  get scene() {
    return this.#scene;
  }

  /** @returns {MapView} */
  get #view() {
    const { clientWidth: width, clientHeight: height } = this, pixel = this.#pixel;
    return { x: this.#centre[0] - (width * pixel) / 2, y: this.#centre[1] - (height * pixel) / 2, width, height, pixel };
  }

  /** @param {number} factor */
  #move(factor, right = 0, down = 0) {
    this.#moved = true;
    this.#centre = [this.#centre[0] - right * this.#pixel, this.#centre[1] - down * this.#pixel];
    this.#pixel = Math.min(5000, Math.max(0.3, this.#pixel * factor));
    this.#draw();
  }

  /** From the middle, in pixels. @param {MouseEvent} event */
  #offset({ clientX, clientY }) {
    const { left, top, width, height } = this.getBoundingClientRect();
    return [clientX - left - width / 2, clientY - top - height / 2];
  }

  #pick(offset = [0, 0]) {
    if (!this.#scene?.picks) return;
    const point = this.#centre.map((middle, axis) => middle + offset[axis] * this.#pixel);
    this.#moved = true;
    this.dispatchEvent(new CustomEvent("pick", { detail: placeOf(this.#scene.ground, point) }));
  }

  #listeners = {
    pointerdown: () => {
      this.#dragged = 0;
    },
    pointermove: (/** @type {PointerEvent} */ { buttons, movementX, movementY }) => {
      if (buttons !== 1) return;
      this.#dragged += Math.abs(movementX) + Math.abs(movementY);
      this.#move(1, movementX, movementY);
    },
    click: (/** @type {MouseEvent} */ event) => this.#dragged < DRAG_PIXELS && this.#pick(this.#offset(event)),
    wheel: (/** @type {WheelEvent} */ event) => {
      if (!event.deltaY) return;
      event.preventDefault();
      // The place under the pointer stays under it.
      const factor = event.deltaY > 0 ? 1.2 : 1 / 1.2, [right, down] = this.#offset(event);
      this.#move(factor, right * (factor - 1), down * (factor - 1));
    },
    keydown: (/** @type {KeyboardEvent} */ event) => {
      const arrow = ARROWS[event.key];
      if (arrow) this.#move(1, arrow[0] * STEP_PIXELS, arrow[1] * STEP_PIXELS);
      else if ("+=-".includes(event.key)) this.#move(event.key === "-" ? 1.5 : 1 / 1.5);
      else if (event.key === "Enter") this.#pick();
      else return;
      event.preventDefault();
    },
  };

  /** Asks for a margin round the view, and again when the view leaves it or is much closer. */
  async #settle() {
    if (!this.#scene) return;
    const { frame, map } = this.#scene.ground, { x, y, width, height, pixel } = this.#view;
    const [w, h] = [width * pixel, height * pixel], of = `${frame} ${map}`;
    const box = [x - w / 4, y - h / 4, w * 1.5, h * 1.5].map(Math.round);
    this.dispatchEvent(new CustomEvent("view", { detail: box.join() }));
    const [left, top, wide, high] = this.#streets?.of === of ? this.#streets.box : [];
    if (!map) this.#streets = null;
    else if (!(x >= left && y >= top && x + w <= left + wide && y + h <= top + high && w > wide / 3)) {
      const shown = this.#shown;
      const found = await call(`board/streets?${query({ frame: frame.join(), view: box.join() })}`).catch(() => null);
      if (!found || shown !== this.#shown) return;
      this.#streets = { of, box, paths: found.paths, labels: JSON.parse(found.labels) };
    }
    this.#names = placeNames(this.#streets?.labels ?? [], this.#view, this.#pixel);
    this.#draw();
  }

  #draw() {
    if (!this.#scene || !this.clientWidth || !this.clientHeight) return;
    const { ground, name, layers, picks, focus } = this.#scene;
    if (!this.#moved) {
      const [left, top, wide, high] = focus?.length ? around(focus) : ground.extent;
      this.#centre = [left + wide / 2, top + high / 2];
      this.#pixel = Math.max(2, 1.15 * Math.max(wide / this.clientWidth, high / this.clientHeight));
    }
    const { x, y, width, height, pixel } = this.#view, on = this.#listeners;
    const box = [x, y, width * pixel, height * pixel].join(" ");
    if (this.#shown !== box + ground.map) {
      this.#shown = box + ground.map;
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#settle(), SETTLE_MS);
    }
    const decade = 10 ** Math.floor(Math.log10(40 * pixel));
    const square = decade * ([1, 2, 5].find((times) => times * decade >= 40 * pixel) ?? 10);
    const fit = () => {
      this.#moved = false;
      this.#draw();
    };
    this.style.setProperty("--street", streetWidth(pixel));
    render(html`
      <svg class=${ground.map ? "mapped" : ""} viewBox=${box} tabindex="0" role="application"
        aria-label="${name}. The arrow keys move it, and plus and minus zoom.${picks ? " Enter chooses its middle." : ""}"
        @pointerdown=${on.pointerdown} @pointermove=${on.pointermove} @click=${on.click} @wheel=${on.wheel} @keydown=${on.keydown}>
        ${ground.map ? nothing : svg`<path class="grid" d=${grid(this.#view, square)}/>`}
        <g class="streets">${this.#streets?.paths.map(([rank, path]) => svg`<path class=${rank} d=${path}/>`)}</g>
        <g class="names" aria-hidden="true">${this.#names.map((one) => svg`<text transform=${one.transform}>${one.name}</text>`)}</g>
        ${ground.depots.map((depot) => svg`<rect class="depot" x="-4" y="-4" width="8" height="8" transform=${at(depot, pixel)}><title>Depot</title></rect>`)}
        ${layers(pixel)}
        ${picks ? svg`<path class="sights" d="M-9 0H9M0 -9V9" transform=${at(this.#centre, pixel)}/>` : nothing}
      </svg>
      <div class="tools">
        <button type="button" aria-label="Zoom the map in" @click=${() => this.#move(1 / 1.5)}>+</button>
        <button type="button" aria-label="Zoom the map out" @click=${() => this.#move(1.5)}>−</button>
        <button type="button" aria-label="Fit the map" @click=${fit}>Fit</button>
      </div>
      <p class="credit">${ground.credit ? html`<a href=${ground.credit[1]} target="_blank" rel="noreferrer">${ground.credit[0]}</a>`
        : `No street map. Squares of ${square < 1000 ? `${square} m` : `${square / 1000} km`}`}</p>`, this);
  }
}

/** A box that holds the points and some streets about them. @param {number[][]} points */
function around(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [left, top] = [Math.min(...xs) - MARGIN_METRES, Math.min(...ys) - MARGIN_METRES];
  return [left, top, Math.max(...xs) + MARGIN_METRES - left, Math.max(...ys) + MARGIN_METRES - top];
}

/** @param {MapView} view @param {number} square */
function grid({ x, y, width, height, pixel }, square) {
  const [right, bottom] = [x + width * pixel, y + height * pixel];
  let path = "";
  for (let east = Math.ceil(x / square) * square; east < right; east += square) path += `M${east} ${y}V${bottom}`;
  for (let south = Math.ceil(y / square) * square; south < bottom; south += square) path += `M${x} ${south}H${right}`;
  return path;
}

customElements.define("jitney-map", JitneyMap);
