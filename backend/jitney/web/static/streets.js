// The streets under the routes: their names at any zoom and, on the board, fetching those in view.
/* global one, all */
/* exported streets */
const streets = (() => {
  /** @typedef {(query: URLSearchParams) => Promise<string>} Source */
  /** @typedef {{x: number, y: number, width: number, height: number, pixel: number}} View */
  const SVG = "http://www.w3.org/2000/svg";
  // In pixels: the squares that a name takes up, its width for each letter, and the gap to its twin.
  const CELL = 14, LETTER = 5.8, REPEAT = 320;
  const SETTLE_MS = 150;
  /** @type {WeakMap<Element, [name: string, spots: number[]][]>} */
  const labelsOf = new WeakMap();
  /** @type {Source | null} */
  let source = null;
  /** @type {{frame: string, box: number[], layer: Element} | null} */
  let fetched = null;
  let round = 0;
  let timer = 0;

  /**
   * The part of the map that shows, which is wider or taller than its viewBox.
   * @param {SVGSVGElement} ground
   * @returns {View}
   */
  function inView(ground) {
    const { left, top, width, height } = ground.getBoundingClientRect();
    const { a: scale, e, f } = ground.getScreenCTM() ?? new DOMMatrix();
    return { x: (left - e) / scale, y: (top - f) / scale, width, height, pixel: 1 / scale };
  }

  /**
   * The squares under a name, or null if it would run off the edge.
   * @param {string} name
   * @param {number} left
   * @param {number} top
   * @param {number} angle
   * @param {View} view
   */
  function footprint(name, left, top, angle, view) {
    const cells = [];
    const half = (name.length * LETTER) / 2 + CELL / 2;
    const [across, down] = [Math.cos, Math.sin].map((turn) => turn((angle * Math.PI) / 180));
    for (let along = -half; along <= half; along += CELL / 3) {
      for (const side of [-4, 4]) {
        const x = left + along * across - side * down, y = top + along * down + side * across;
        if (x < 0 || y < 0 || x > view.width || y > view.height) return null;
        cells.push(Math.floor(x / CELL) * 1000 + Math.floor(y / CELL));
      }
    }
    return cells;
  }

  /** @param {SVGSVGElement} ground */
  function writeNames(ground) {
    const layer = one(SVGElement, ".streets", ground);
    const view = inView(ground);
    if (!labelsOf.has(layer)) labelsOf.set(layer, JSON.parse(layer.dataset.labels ?? "[]"));
    const metres = (view.pixel * 111195) / Number(ground.dataset.frame?.split(",")[3]);
    ground.style.setProperty("--street", Math.min(9, Math.max(0.7, 9 / metres)).toFixed(1));
    const taken = new Set();
    const texts = [];
    for (const [name, spots] of labelsOf.get(layer) ?? []) {
      // From afar, a name would be many times as long as a short street.
      if (spots.length * 150 < name.length * LETTER * metres) continue;
      /** @type {number[][]} */
      const written = [];
      for (let at = 0; at < spots.length; at += 3) {
        const [x, y, angle] = spots.slice(at, at + 3);
        const left = (x - view.x) / view.pixel, top = (y - view.y) / view.pixel;
        if (written.some(([a, b]) => Math.hypot(a - left, b - top) < REPEAT)) continue;
        const cells = footprint(name, left, top, angle, view);
        if (!cells || cells.some((cell) => taken.has(cell))) continue;
        for (const cell of cells) taken.add(cell);
        written.push([left, top]);
        const text = Object.assign(document.createElementNS(SVG, "text"), { textContent: name });
        text.setAttribute("transform", `translate(${x} ${y}) rotate(${angle}) scale(${view.pixel})`);
        texts.push(text);
      }
    }
    one(SVGElement, ".names", ground).replaceChildren(...texts);
  }

  /**
   * Asks for a margin round the view, and again when the view leaves it or is much closer.
   * @param {SVGSVGElement} ground
   */
  async function fetchInView(ground) {
    if (!source) return;
    const { x, y, width, height, pixel } = inView(ground);
    const [w, h] = [width * pixel, height * pixel];
    const [left, top, wide, high] = fetched?.box ?? [];
    const { frame = "" } = ground.dataset;
    const within = x >= left && y >= top && x + w <= left + wide && y + h <= top + high;
    if (fetched?.frame === frame && within && w > wide / 3) return;
    const box = [x - w / 4, y - h / 4, w * 1.5, h * 1.5].map(Math.round);
    const mine = ++round;
    const html = await source(new URLSearchParams({ frame, view: box.join() })).catch(() => null);
    if (html === null || mine !== round) return;
    const layer = Object.assign(document.createElement("template"), { innerHTML: html });
    fetched = { frame, box, layer: one(SVGElement, ".streets", layer.content) };
    draw();
  }

  // `moving` leaves the names where they are until the map is still.
  function draw(moving = false) {
    clearTimeout(timer);
    if (moving) {
      timer = setTimeout(draw, SETTLE_MS);
      return;
    }
    const [ground] = all(SVGSVGElement, ".ground[data-frame]");
    if (!ground?.getBoundingClientRect().width) return;
    if (fetched && fetched.frame === ground.dataset.frame && !fetched.layer.isConnected) {
      one(SVGElement, ".streets", ground).replaceWith(fetched.layer);
    }
    writeNames(ground);
    fetchInView(ground);
  }

  function forget() {
    round += 1;
    fetched = null;
  }

  /** @param {Source} ask */
  function fetchWith(ask) {
    source = ask;
  }

  addEventListener("resize", () => draw(true));
  return { draw, forget, fetchWith };
})();
