// Choosing, finding and zooming. The state lives here, so it outlasts the board's updates.
// It is served after streets.js.
const day = (() => {
  const root = document.getElementById("day");
  const one = (selector) => root.querySelector(selector);
  const all = (selector, within = root) => [...within.querySelectorAll(selector)];
  const state = { vehicle: "", sought: "", stretch: 1, wide: false, box: null };
  let dragged = 0;

  function draw() {
    if (!one(".lanes")) return;
    one(".lanes").style.setProperty("--stretch", state.stretch);
    one(".routes").classList.toggle("wide", state.wide);
    if (state.box) one(".ground").setAttribute("viewBox", state.box.join(" "));
    drawFound();
    drawChosen();
    streets.draw();
  }

  function drawFound() {
    const sought = state.sought.trim().toLowerCase();
    const matches = (text) => sought !== "" && text.toLowerCase().includes(sought);
    for (const lane of all(".lane")) {
      const found = all("circle", lane).filter((mark) =>
        mark.classList.toggle("found", matches(mark.textContent)));
      lane.hidden = sought !== "" && !found.length && !matches(lane.dataset.vehicle);
    }
  }

  function drawChosen() {
    for (const part of all(".lane, .ground g[data-vehicle]")) {
      part.classList.toggle("chosen", part.dataset.vehicle === state.vehicle);
    }
    const lane = one(".lane.chosen");
    one(".ground").classList.toggle("choosing", Boolean(lane));
    one("#stops").hidden = !lane;
    if (!lane) return;
    one("#stops bdi").textContent = state.vehicle;
    one("#stops small").textContent = lane.dataset.summary;
    one("#stops ol").replaceChildren(...all("circle", lane).map((mark) =>
      Object.assign(document.createElement("li"), {
        textContent: mark.textContent,
        className: mark.getAttribute("class"),
      })));
  }

  function moveMap(factor, right = 0, down = 0) {
    const ground = one(".ground");
    const { x, y, width, height } = ground.viewBox.baseVal;
    const pixel = 1 / ground.getScreenCTM().a;
    state.box = [
      x + (width * (1 - factor)) / 2 - right * pixel,
      y + (height * (1 - factor)) / 2 - down * pixel,
      width * factor,
      height * factor,
    ];
    ground.setAttribute("viewBox", state.box.join(" "));
    streets.draw(factor === 1);
  }

  root.addEventListener("click", ({ target }) => {
    const { vehicle, stretch, zoom } =
      target.closest("[data-vehicle], [data-stretch], [data-zoom]")?.dataset ?? {};
    if (target.closest("[data-widen]")) {
      state.wide = !state.wide;
      draw();
    }
    if (zoom) moveMap(Number(zoom));
    if (stretch) state.stretch = Math.min(16, Math.max(1, state.stretch * 2 ** stretch));
    if (vehicle !== undefined && dragged < 4) state.vehicle = vehicle === state.vehicle ? "" : vehicle;
    dragged = 0;
    if (!stretch && vehicle === undefined) return;
    draw();
    if (!target.closest("#timeline")) one(".lane.chosen button")?.scrollIntoView({ block: "nearest" });
  });
  root.addEventListener("input", ({ target }) => {
    state.sought = target.value;
    draw();
  });
  root.addEventListener("pointermove", (event) => {
    if (event.buttons !== 1 || !event.target.closest(".ground")) return;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    moveMap(1, event.movementX, event.movementY);
  });

  root.addEventListener("wheel", (event) => {
    const ground = event.target.closest(".ground");
    if (!ground || !event.deltaY) return;
    event.preventDefault();
    // The place under the pointer stays under it.
    const factor = event.deltaY > 0 ? 1.2 : 1 / 1.2;
    const { left, top, width, height } = ground.getBoundingClientRect();
    const right = event.clientX - left - width / 2, down = event.clientY - top - height / 2;
    moveMap(factor, right * (factor - 1), down * (factor - 1));
  }, { passive: false });

  // Swap in a newer rendering, and leave the reader where they were.
  function show(html) {
    const scrolls = all("[data-keep]").map((box) => [box.dataset.keep, box.scrollLeft, box.scrollTop]);
    const typing = document.activeElement?.id === "find";
    root.innerHTML = html;
    draw();
    for (const [name, left, top] of scrolls) one(`[data-keep=${name}]`)?.scrollTo(left, top);
    if (one("#find")) one("#find").value = state.sought;
    if (typing) one("#find")?.focus();
  }

  function clear() {
    Object.assign(state, { vehicle: "", sought: "", box: null });
    root.replaceChildren();
    streets.forget();
  }

  streets.draw();
  return { show, clear, chosen: () => state.vehicle };
})();
