// Importing a dropped file: how it was read, what it would change, and then storing it.
import { faultOf, query } from "../shared/api.js";
import { html, nothing, repeat } from "../shared/lit.js";
import { capital, dayName, label, number, plural } from "../shared/words.js";
import { announce } from "./acts.js";
import { picker } from "./address.js";
import { table } from "./bits.js";
import { ask, input, select, tick } from "./forms.js";
import { call, day, look, redraw } from "./state.js";

const PATIENCE_MS = 300_000;
/** The commands' flags, which messages name, as this page has them. @type {[RegExp, string][]} */
const CONTROLS = [
  [/--skip-bad-rows/g, "“Leave out bad rows”"], [/ \(name or position\)/g, ""], [/--map( \S+=\S*[^\s.,])?/g, "“Read as”"],
  [/--date-order( (dmy|mdy|ymd))?/g, "“Dates are”"], [/--date( YYYY-MM-DD)?/g, "“Date”"],
  [/--time-unit seconds or --time-unit minutes/g, "it under “Times are”"], [/--time-unit/g, "“Times are”"], [/--all-sheets/g, "“Read every sheet”"], [/--sheet/g, "“Sheet”"],
  [/--skip-hidden-rows/g, "“Leave out hidden rows”"], [/--encoding/g, "“Code page”"], [/--code\b/g, "“Codes”"],
  [/ Give coordinates, or run .*?places`/g, ""], [/--set\b/g, "“Values for empty cells”"],
  [/--use-mapping/g, "“Read as remembered under”"], [/--save-mapping/g, "“Remember all this as”"], [/--replace/g, "“Cancel trips that the file lacks”"],
];

/** @type {{file: File, options: Values, mapping: Values, read: Uploaded | null, fault: string, busy: boolean} | null} */
let upload = null;
let round = 0;

const worded = (/** @type {string} */ text) => CONTROLS.reduce((said, [flag, name]) => said.replace(flag, name), text);

/** @param {boolean} dry_run */
async function read(dry_run = true) {
  if (!upload) return;
  const own = upload, mine = ++round, { code = "", set = "", ...options } = own.options;
  const map = Object.entries(own.mapping).map((pair) => pair.join("="));
  const lists = { map, code: code.split(/\s*[,;]\s*/), set: set.split(/\s*;\s*/) };
  Object.assign(own, { busy: true, fault: "" });
  redraw();
  try {
    const path = `v1/imports?${query({ name: own.file.name.slice(0, 200), dry_run, ...options, ...lists })}`;
    const answer = await call(path, { body: own.file, patience: PATIENCE_MS });
    if (!dry_run && answer.result) return stored(answer);
    if (mine === round) own.read = answer;
  } catch (error) {
    if (mine === round) Object.assign(own, { fault: capital(faultOf(error).message), read: null });
  }
  if (mine === round) own.busy = false;
  redraw();
}

/** @param {NonNullable<Uploaded["result"]>} result */
const counts = (result) => /** @type {const} */ (["added", "changed", "cancelled", "unchanged"])
  .map((name) => `${number(result[name])} ${name}`).join(", ") + (result.skipped.length ? `, ${number(result.skipped.length)} left out` : "");

/** @param {Uploaded} answer */
function stored({ table: kind, result }) {
  if (!result) return;
  upload = null;
  announce(`Imported ${kind}: ${counts(result)}.`, { ...result, warnings: [] });
  if (!result.dates.length) return;
  location.hash = "";
  if (!result.dates.includes(day().head.date)) look({ date: result.dates[0] });
}

/** The file is copied, since a browser will not read it again once it has been saved over. @param {File | undefined} file */
export async function takeFile(file) {
  if (!file || !day().caller.may_act) return;
  location.hash = "import";
  upload = { file: new File([await file.arrayBuffer()], file.name), options: {}, mapping: {}, read: null, fault: "", busy: true };
  read();
}

/** @param {Uploaded} answer @param {Values} mapping */
function columns({ columns, fields, table: kind }, mapping) {
  const choose = (/** @type {Uploaded["columns"][0]} */ column) => (/** @type {Event} */ { target }) => {
    const field = /** @type {HTMLSelectElement} */ (target).value;
    if (upload) upload.options.table = kind;
    if (column.field) mapping[column.field] = "";
    if (field) mapping[field] = String(column.position);
    read();
  };
  return table("Columns", ["Column", "Read as", "First values"], columns.map((column) => html`<tr class=${column.field ? "" : "unread"}>
    <th scope="row"><bdi>${column.header || `Column ${column.position}`}</bdi></th>
    <td><select aria-label="Read ${column.header || `column ${column.position}`} as" @change=${choose(column)}>
      ${["", ...fields].map((field) => html`<option value=${field} .selected=${field === (column.field ?? "")}>${field ? label(field) : "Not read"}</option>`)}
    </select></td>
    <td class="quiet"><bdi>${column.samples.join(" · ")}</bdi></td></tr>`));
}

/** @param {Lookup} unknown */
function placeAddress({ address, candidates }) {
  /** @type {number[] | null} */
  let place = null;
  const choose = (/** @type {number[]} */ chosen) => {
    place = chosen;
    redraw();
  };
  ask({
    title: `Where is ${address}?`,
    kind: "wide",
    body: () => html`
      <div class="suggested">${candidates.map((one) => html`<button type="button" @click=${() => choose([one.lat, one.lon])}>At <bdi>${one.address}</bdi></button>`)}</div>
      ${picker(place, choose, place ?? (candidates[0] ? [candidates[0].lat, candidates[0].lon] : null))}
      <p class="quiet">The place is kept for later files and bookings, whether or not this file is imported.</p>`,
    verb: () => (place ? "Keep this place" : ""),
    async submit() {
      await call("v1/places", { method: "PUT", body: { address, lat: place?.[0], lon: place?.[1] } });
      read();
    },
  });
}

/** @param {Uploaded} answer @param {Values} into */
function options({ table: kind, sheets }, into) {
  const asGiven = ["", "As the file shows"];
  const changed = (/** @type {Event} */ { target }) => {
    if (upload && /** @type {HTMLInputElement} */ (target).name === "table") upload.mapping = {};
    read();
  };
  return html`<div class="fields" @change=${changed}>
    ${kind === "drives" ? nothing : tick("Leave out bad rows", "skip_bad_rows", into)}
    ${kind === "trips" ? tick("Cancel trips that the file lacks, on its dates", "replace", into) : nothing}
    <div class="row">
      ${select("The file holds", "table", [["", `${capital(kind)}, it seems`], ["trips", "Trips"], ["vehicles", "Vehicles"], ["places", "Places"], ["drives", "Past drives"]], { into })}
      ${kind === "trips" ? input("Date", "date", { into, type: "date", hint: "if it has none" }) : nothing}
      ${sheets.length > 1 ? select("Sheet", "sheet", [["", "The likeliest"], ...sheets.map((name) => [name])], { into }) : nothing}
    </div>
    <details><summary>More ways to read it</summary><div class="fields">
      ${select("Dates are", "date_order", [asGiven, ["dmy", "Day first"], ["mdy", "Month first"], ["ymd", "Year first"]], { into, half: true })}
      ${select("Times are", "time_unit", [asGiven, ...["hours", "minutes", "seconds"].map((unit) => [unit, capital(unit) + (kind === "drives" ? "" : " since midnight")])], { into, half: true })}
      ${input("Codes", "code", { into, half: true, hint: "X2=wheelchair, …" })} ${input("Values for empty cells", "set", { into, half: true, hint: "seats=1; …" })}
      ${input("Code page", "encoding", { into, half: true, hint: "such as cp1250" })}
      ${input("Read as remembered under", "use_mapping", { into, half: true, hint: "a name, or none" })}
      ${input("Remember all this as", "save_mapping", { into, half: true, hint: "a name" })}
      ${tick("Read every sheet", "all_sheets", into)} ${tick("Leave out hidden rows", "skip_hidden_rows", into)}
    </div></details>
  </div>`;
}

/** @param {string[]} texts @param {string} tone */
const lines = (texts, tone) => (texts.length ? html`<ul class="box lines ${tone}" tabindex="0">${texts.map((text) => html`<li>${worded(text)}</li>`)}</ul>` : nothing);

/** @param {Uploaded} answer @param {boolean} busy */
function outcome({ table: kind, unknown_addresses: unknown, fault, result, notes, lines: changes }, busy) {
  const dates = result?.dates.length ? ` for ${[...new Set([result.dates[0], result.dates.at(-1) ?? ""])].map((date) => dayName(date)).join(" to ")}` : "";
  return html`
    ${unknown.length ? html`<h3>${unknown.length === 1 ? "An address" : `${unknown.length} addresses`} to place</h3>
      <ul class="rows lines">${repeat(unknown, (one) => one.address, (one) => html`<li><bdi class="grow">${one.address}</bdi>
        <button class="small" aria-label="Place on the map: ${one.address}" @click=${() => placeAddress(one)}>Place on the map</button></li>`)}</ul>` : nothing}
    <h3>What would change</h3>
    <div id="outcome" class="stack" role="status">
      ${fault ? lines(fault.split("\n"), "bad") : nothing}
      ${result ? html`<p><b>${capital(kind)}${dates}: ${counts(result)}.</b> Nothing is stored yet.</p>` : nothing}
    </div>
    ${result ? [lines(changes, "plain"), lines([...result.warnings, ...result.skipped.map((row) => `Left out: ${row}`)], "warn")] : nothing}
    ${notes.length ? html`<details><summary>${plural(notes.length, "note")} on how it was read</summary>${lines(notes, "plain")}</details>` : nothing}
    <p class="choices"><button class="primary" ?disabled=${busy || !result} @click=${() => read(false)}>Import these ${kind}</button></p>`;
}

export function importView() {
  const chosen = async (/** @type {Event} */ { target }) => {
    const field = /** @type {HTMLInputElement} */ (target);
    await takeFile(field.files?.[0]);
    field.value = "";
  };
  return html`<section id="import" class="card page" aria-labelledby="import-title">
    <header><h2 id="import-title">Import${upload ? html` <bdi>${upload.file.name}</bdi>` : nothing}</h2><small role="status">${upload?.busy ? "Reading…" : ""}</small></header>
    <div class="scroll padded">
      <label class="drop ${upload ? "used" : ""}"><span><b>Drop ${upload ? "another" : "a"} file of trips, vehicles, places or past drives</b> anywhere on the board, or <u>choose one</u>.
        ${upload ? nothing : html`<span class="line quiet">CSV, TSV, xlsx, xls or ods. Start with the vehicles. Nothing is stored until you confirm.</span>`}</span>
        <input class="unseen-text" type="file" @change=${chosen}></label>
      ${upload?.fault ? html`<p class="box bad" role="alert">${upload.fault} <button @click=${() => read()}>Try again</button></p>` : nothing}
      ${upload?.read ? html`<div class="halves">
        <div class="stack"><h3>How it is read</h3>${options(upload.read, upload.options)}${columns(upload.read, upload.mapping)}</div>
        <div class="stack">${outcome(upload.read, upload.busy)}</div>
      </div>` : nothing}
    </div>
  </section>`;
}
