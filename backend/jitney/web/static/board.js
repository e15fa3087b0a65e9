// Signing in, keeping the day up to date, and sending reports.
/* global one, all, streets, day */
(() => {
  /**
   * What /board/day answers. Without `html`, the picture and its choices are as they were.
   * @typedef {object} Answer
   * @property {string} date
   * @property {string} stamp
   * @property {string} map
   * @property {string | null} waiting
   * @property {boolean} may_report
   * @property {string | null} html
   * @property {[id: string, label: string][]} vehicles
   * @property {[id: string, label: string][]} trips
   */
  const POLL_MS = 2000;
  const PATIENCE_MS = 20000;
  /** @type {(selector: string, within?: ParentNode) => HTMLElement} */
  const $ = (selector, within) => one(HTMLElement, selector, within);
  const dateField = one(HTMLInputElement, "#date");
  const signIn = one(HTMLFormElement, "#sign-in");
  const dialogs = all(HTMLDialogElement, "dialog");
  let asked = new URLSearchParams(location.search).get("date") ?? "";
  /** @type {Answer | null} */
  let shown = null;
  /** @type {Date | null} */
  let heardAt = null;
  let round = 0;
  let timer = 0;

  /** @type {(error: unknown) => {message: string, status?: number}} */
  const faultOf = (error) => (error instanceof Error ? error : { message: String(error) });

  /**
   * The token goes in a header and never in a cookie, so no other site can send a report.
   * @param {string} path
   * @param {RequestInit} options
   */
  async function call(path, options = {}) {
    const response = await fetch(path, {
      ...options,
      headers: {
        Authorization: `Bearer ${sessionStorage.getItem("jitney-token")}`,
        "Content-Type": "application/json",
      },
      signal: AbortSignal.timeout(PATIENCE_MS),
    }).catch(() => {
      throw new Error("The service did not answer.");
    });
    if (response.ok) return response;
    const body = await response.json().catch(() => null);
    const message = body?.error?.message ?? `The service answered ${response.status}.`;
    throw Object.assign(new Error(message), { status: response.status });
  }

  /**
   * @param {string} kind
   * @param {string} text
   */
  function setStatus(kind, text) {
    if ($("#status").textContent !== text) Object.assign($("#status"), { className: kind, textContent: text });
    $("#day").classList.toggle("stale", kind === "lost");
  }

  /** @param {string} text */
  function notify(text) {
    Object.assign($("#notice"), { textContent: text, hidden: !text });
  }

  async function refresh() {
    clearTimeout(timer);
    const mine = ++round;
    const query = new URLSearchParams({ ...(asked && { date: asked }), seen: shown?.stamp ?? "" });
    try {
      const answer = await (await call(`board/day?${query}`)).json();
      if (mine !== round) return;
      take(answer);
    } catch (error) {
      if (mine !== round) return;
      const { status, message } = faultOf(error);
      if (status === 401) return signOut("That token is unknown or has been revoked.");
      if (status === 403) return signOut("The board needs a dispatcher's or read-only token.");
      const since = heardAt ? ` since ${heardAt.toLocaleTimeString()}` : "";
      setStatus("lost", `Not updated${since}. ${message}`);
    }
    timer = setTimeout(refresh, POLL_MS);
  }

  /** @param {Answer} answer */
  function take(answer) {
    heardAt = new Date();
    if (answer.html !== null) {
      if (answer.date !== shown?.date) {
        day.clear();
        dateField.value = answer.date;
      }
      if (answer.map !== shown?.map) streets.forget();
      day.show(answer.html);
      shown = answer;
    }
    $("#actions").hidden = dateField.hidden = false;
    for (const button of all(HTMLButtonElement, "[data-report]")) {
      button.hidden = !answer.may_report;
      button.disabled = !choices(button.dataset.report).length;
    }
    one(HTMLButtonElement, "#manifests").disabled = !document.querySelector(".lane");
    setStatus(answer.waiting ? "busy" : "", answer.waiting ?? "Up to date");
  }

  function choices(kind = "") {
    return (kind === "breakdown" ? shown?.vehicles : shown?.trips) ?? [];
  }

  function signOut(fault = "") {
    clearTimeout(timer);
    round += 1;
    sessionStorage.removeItem("jitney-token");
    shown = heardAt = null;
    day.clear();
    notify("");
    setStatus("", "");
    for (const dialog of dialogs) {
      dialog.close();
      $("select", dialog).replaceChildren();
    }
    $("#actions").hidden = dateField.hidden = true;
    signIn.hidden = false;
    $("#sign-in .fault").textContent = fault;
    $("#sign-in input").focus();
  }

  /** @param {HTMLDialogElement} dialog */
  function openReport(dialog) {
    const form = one(HTMLFormElement, "form", dialog);
    form.reset();
    $(".fault", form).textContent = "";
    const options = choices(dialog.id).map(([id, label]) => new Option(label, id));
    $("select", form).replaceChildren(new Option("", ""), ...options);
    if (dialog.id === "breakdown") one(HTMLSelectElement, "select", form).value = day.chosen();
    form.dataset.date = shown?.date;
    // One key for this report, so that sending it again after a lost answer counts once.
    form.dataset.key = `board-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;
    dialog.showModal();
  }

  /** @param {HTMLDialogElement} dialog */
  async function sendReport(dialog) {
    const form = one(HTMLFormElement, "form", dialog);
    const fields = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
    const body = JSON.stringify({ kind: dialog.id, ...form.dataset, ...fields });
    const send = one(HTMLButtonElement, ".primary", form);
    send.disabled = true;
    try {
      const receipt = await (await call("v1/events", { method: "POST", body })).json();
      dialog.close();
      const done = fields.trip ? `Trip ${fields.trip} is cancelled.` : `The breakdown of ${fields.vehicle} is recorded.`;
      notify([done, ...(receipt.warnings ?? [])].join(" "));
      refresh();
    } catch (error) {
      $(".fault", form).textContent = faultOf(error).message;
    }
    send.disabled = false;
  }

  async function saveManifests() {
    const date = shown?.date;
    try {
      const sheets = await (await call(`board/manifests?date=${date}`)).blob();
      const href = URL.createObjectURL(sheets);
      Object.assign(document.createElement("a"), { href, download: `manifests-${date}.html` }).click();
      setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
    } catch (error) {
      notify(faultOf(error).message);
    }
  }

  signIn.addEventListener("submit", (event) => {
    event.preventDefault();
    const token = one(HTMLInputElement, "[name=token]", signIn).value.trim();
    signIn.reset();
    if (!/^[!-~]+$/.test(token)) return signOut("That is not a token.");
    sessionStorage.setItem("jitney-token", token);
    signIn.hidden = true;
    refresh();
  });
  dateField.addEventListener("change", () => {
    if (!dateField.validity.valid) return;
    asked = dateField.value;
    history.replaceState(null, "", asked ? `?date=${asked}` : location.pathname);
    notify("");
    refresh();
  });
  for (const dialog of dialogs) {
    $(`[data-report=${dialog.id}]`).addEventListener("click", () => openReport(dialog));
    $("[data-close]", dialog).addEventListener("click", () => dialog.close());
    dialog.addEventListener("submit", (event) => {
      event.preventDefault();
      sendReport(dialog);
    });
  }
  $("#manifests").addEventListener("click", saveManifests);
  $("#sign-out").addEventListener("click", () => signOut());
  $("#notice").addEventListener("click", () => notify(""));
  document.addEventListener("visibilitychange", () => shown && !document.hidden && refresh());

  streets.fetchWith(async (query) => (await call(`board/streets?${query}`)).text());
  if (sessionStorage.getItem("jitney-token")) refresh();
  else signOut();
})();
