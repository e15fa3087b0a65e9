// Choosing, finding and zooming. The state lives here, so it outlasts the board's updates.
/* global one, all, streets */
/* exported day */
const day = (() => {
  const root = one(HTMLElement, "#day");
  const ground = () => one(SVGSVGElement, ".ground");
  /** @type {{vehicle: string, sought: string, stretch: number, wide: boolean, box: number[] | null}} */
  const state = { vehicle: "", sought: "", stretch: 1, wide: false, box: null };
  let dragged = 0;

  function draw() {
    const [lanes] = all(HTMLElement, ".lanes");
    if (!lanes) return;
    lanes.style.setProperty("--stretch", String(state.stretch));
    one(HTMLElement, ".routes").classList.toggle("wide", state.wide);
    if (state.box) ground().setAttribute("viewBox", state.box.join(" "));
    drawFound();
    drawChosen();
    streets.draw();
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
    streets.draw(factor === 1);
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

  /**
   * Swap in a newer rendering, and leave the reader where they were.
   * @param {string} html
   */
  function show(html) {
    const scrolls = all(HTMLElement, "[data-keep]").map((box) =>
      ({ name: box.dataset.keep, left: box.scrollLeft, top: box.scrollTop }));
    const typing = document.activeElement?.id === "find";
    root.innerHTML = html;
    draw();
    for (const { name, ...to } of scrolls) root.querySelector(`[data-keep=${name}]`)?.scrollTo(to);
    for (const field of all(HTMLInputElement, "#find")) {
      field.value = state.sought;
      if (typing) field.focus();
    }
  }

  function clear() {
    Object.assign(state, { vehicle: "", sought: "", box: null });
    root.replaceChildren();
    streets.forget();
  }

  streets.draw();
  return { show, clear, chosen: () => state.vehicle };
})();
