// Choosing, finding and zooming on the page of one plan, which needs no server.
import { placeNames, streetWidth } from "./shared/names.js";

const SETTLE_MS = 150, METRES_PER_DEGREE = 111195;

/**
 * The element that the page is known to have.
 * @template {Element} T
 * @param {new () => T} kind
 * @param {string} selector
 * @param {ParentNode} within
 */
function one(kind, selector, within = document) {
  const found = within.querySelector(selector);
  if (found instanceof kind) return found;
  throw new TypeError(`The page has no ${selector}.`);
}

/**
 * @template {Element} T
 * @param {new () => T} kind
 * @param {string} selector
 * @param {ParentNode} within
 */
function all(kind, selector, within = document) {
  return [...within.querySelectorAll(selector)].flatMap((it) => (it instanceof kind ? [it] : []));
}

const root = one(HTMLElement, "#day");
const ground = () => one(SVGSVGElement, ".ground");
/** @type {{vehicle: string, sought: string, stretch: number, wide: boolean, box: number[] | null}} */
const state = { vehicle: "", sought: "", stretch: 1, wide: false, box: null };
let dragged = 0, timer = 0;

function draw() {
  const [lanes] = all(HTMLElement, ".lanes");
  if (!lanes) return;
  lanes.style.setProperty("--stretch", String(state.stretch));
  one(HTMLElement, ".routes").classList.toggle("wide", state.wide);
  if (state.box) ground().setAttribute("viewBox", state.box.join(" "));
  drawFound();
  drawChosen();
  writeNames();
}

function drawFound() {
  const sought = state.sought.trim().toLowerCase();
  const matches = (text = "") => sought !== "" && text.toLowerCase().includes(sought);
  for (const lane of all(HTMLElement, ".lane")) {
    const found = all(SVGElement, "circle", lane).filter((mark) =>
      mark.classList.toggle("found", matches(mark.textContent)));
    lane.hidden = sought !== "" && !found.length && !matches(lane.dataset.vehicle);
  }
}

function drawChosen() {
  for (const part of [...all(HTMLElement, ".lane"), ...all(SVGElement, ".ground g[data-vehicle]")]) {
    part.classList.toggle("chosen", part.dataset.vehicle === state.vehicle);
  }
  const [lane] = all(HTMLElement, ".lane.chosen");
  ground().classList.toggle("choosing", Boolean(lane));
  one(HTMLElement, "#stops").hidden = !lane;
  if (!lane) return;
  one(HTMLElement, "#stops bdi").textContent = state.vehicle;
  one(HTMLElement, "#stops small").textContent = lane.dataset.summary ?? "";
  one(HTMLElement, "#stops ol").replaceChildren(...all(SVGElement, "circle", lane).map((mark) =>
    Object.assign(document.createElement("li"), {
      textContent: mark.textContent,
      className: mark.getAttribute("class"),
    })));
}

/** @param {number} factor */
function moveMap(factor, right = 0, down = 0) {
  const { x, y, width, height } = ground().viewBox.baseVal;
  const pixel = 1 / (ground().getScreenCTM()?.a ?? 1);
  state.box = [
    x + (width * (1 - factor)) / 2 - right * pixel,
    y + (height * (1 - factor)) / 2 - down * pixel,
    width * factor,
    height * factor,
  ];
  ground().setAttribute("viewBox", state.box.join(" "));
  writeNamesSoon();
}

/**
 * @param {Event} event
 * @param {string} selector
 */
function hit({ target }, selector) {
  const found = target instanceof Element && target.closest(selector);
  return found instanceof HTMLElement || found instanceof SVGElement ? found : null;
}

root.addEventListener("click", (event) => {
  const { vehicle, stretch, zoom } =
    hit(event, "[data-vehicle], [data-stretch], [data-zoom]")?.dataset ?? {};
  if (hit(event, "[data-widen]")) {
    state.wide = !state.wide;
    draw();
  }
  if (zoom) moveMap(Number(zoom));
  if (stretch) state.stretch = Math.min(16, Math.max(1, state.stretch * 2 ** Number(stretch)));
  if (vehicle !== undefined && dragged < 4) state.vehicle = vehicle === state.vehicle ? "" : vehicle;
  dragged = 0;
  if (!stretch && vehicle === undefined) return;
  draw();
  if (!hit(event, "#timeline")) root.querySelector(".lane.chosen button")?.scrollIntoView({ block: "nearest" });
});
root.addEventListener("input", () => {
  state.sought = one(HTMLInputElement, "#find").value;
  draw();
});
root.addEventListener("pointermove", (event) => {
  if (event.buttons !== 1 || !hit(event, ".ground")) return;
  dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
  moveMap(1, event.movementX, event.movementY);
});

root.addEventListener("wheel", (event) => {
  if (!hit(event, ".ground") || !event.deltaY) return;
  event.preventDefault();
  // The place under the pointer stays under it.
  const factor = event.deltaY > 0 ? 1.2 : 1 / 1.2;
  const { left, top, width, height } = ground().getBoundingClientRect();
  const right = event.clientX - left - width / 2, down = event.clientY - top - height / 2;
  moveMap(factor, right * (factor - 1), down * (factor - 1));
}, { passive: false });

/** @type {Labels} */
const labels = JSON.parse(all(SVGElement, ".streets")[0]?.dataset.labels ?? "[]");

function writeNames() {
  const [map] = all(SVGSVGElement, ".ground[data-frame]");
  if (!map) return;
  // What shows is wider or taller than the viewBox.
  const { left, top, width, height } = map.getBoundingClientRect();
  const { a: scale, e, f } = map.getScreenCTM() ?? new DOMMatrix();
  const view = { x: (left - e) / scale, y: (top - f) / scale, width, height, pixel: 1 / scale };
  const metres = METRES_PER_DEGREE / scale / Number(map.dataset.frame?.split(",")[3]);
  map.style.setProperty("--street", streetWidth(metres));
  one(SVGElement, ".names", map).replaceChildren(...placeNames(labels, view, metres).map(({ name, transform }) => {
    const text = Object.assign(document.createElementNS("http://www.w3.org/2000/svg", "text"), { textContent: name });
    text.setAttribute("transform", transform);
    return text;
  }));
}

function writeNamesSoon() {
  clearTimeout(timer);
  timer = setTimeout(writeNames, SETTLE_MS);
}

addEventListener("resize", writeNamesSoon);
writeNames();
