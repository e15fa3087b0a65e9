// The dialog, and the fields that go in it.
import { faultOf } from "../shared/api.js";
import { html, keyed, live, nothing } from "../shared/lit.js";
import { addDays, capital } from "../shared/words.js";
import { day, redraw, state } from "./state.js";

/** @param {Dialog} dialog */
export function ask(dialog) {
  document.querySelector("dialog")?.close();
  state.dialog = dialog;
  redraw();
}

/** The browser gives the focus back to what opened it. */
export function closeDialog() {
  document.querySelector("dialog")?.close();
  state.dialog = null;
  redraw();
}

/** Does its work, and shows a refusal in the dialog. @param {Dialog} dialog @param {() => Promise<boolean | void>} work */
export async function attempt(dialog, work) {
  if (dialog.busy) return;
  Object.assign(dialog, { busy: true, fault: "" });
  redraw();
  try {
    if (!(await work()) && state.dialog === dialog) closeDialog();
  } catch (error) {
    const fault = faultOf(error);
    dialog.fault = capital(fault.message) + (fault.isPassing ? " Send it again: it will count once." : "");
  } finally {
    dialog.busy = false;
    redraw();
  }
}

export function dialogView() {
  const { dialog } = state;
  if (!dialog) return nothing;
  const verb = dialog.verb?.();
  const submit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const filled = [...new FormData(/** @type {HTMLFormElement} */ (event.target))].filter(([, value]) => value);
    if (verb) attempt(dialog, async () => dialog.submit?.(/** @type {Values} */ (Object.fromEntries(filled))));
  };
  return keyed(dialog, html`
    <dialog class=${dialog.kind ?? ""} aria-labelledby="dialog-title" @close=${() => state.dialog === dialog && closeDialog()}>
      <form @submit=${submit} autocomplete="off">
        <h2 id="dialog-title">${dialog.title}</h2>
        <div class="fields">${dialog.body()}</div>
        <footer>
          <div role="alert">${dialog.fault ? html`<p class="box bad">${dialog.fault}</p>` : nothing}</div>
          <button type="button" @click=${closeDialog}>${verb ? "Back" : "Close"}</button>
          ${verb ? html`<button class="primary" aria-disabled=${Boolean(dialog.busy)}>${dialog.busy ? "Working…" : verb}</button>` : nothing}
        </footer>
      </form>
    </dialog>`);
}

/**
 * @typedef {object} Field
 * @property {string} [type]
 * @property {string} [hint]
 * @property {string} [value] What it starts with.
 * @property {boolean} [required]
 * @property {boolean} [half]
 * @property {string} [step]
 * @property {string[]} [choices] Suggested as one types.
 * @property {Values} [into] Holds its value, where the page has to read or set that.
 */

/** @param {Values | undefined} into @param {string} name */
const keeping = (into, name) => (/** @type {Event} */ { target }) => {
  const input = /** @type {HTMLInputElement} */ (target);
  if (into) into[name] = input.type === "checkbox" && !input.checked ? "" : input.value;
  redraw();
};

/** @param {string} title @param {string} name @param {Field} field */
export function input(title, name, { type = "text", hint, value, required, half, step, choices, into } = {}) {
  const isNumber = type === "number";
  return html`<label class=${half ? "half" : ""}>
    <span>${title} ${hint ? html`<small>${hint}</small>` : nothing}</span>
    <input name=${name} type=${type} value=${value ?? nothing} ?required=${required} maxlength="500"
      min=${isNumber ? 0 : nothing} step=${step ?? nothing} list=${choices ? `${name}-choices` : nothing}
      .value=${into ? live(into[name] ?? "") : (value ?? "")} @input=${keeping(into, name)}>
  </label>${choices ? html`<datalist id="${name}-choices">${choices.map((one) => html`<option value=${one}></option>`)}</datalist>` : nothing}`;
}

/** @param {string} title @param {string} name @param {string[][]} options @param {Field} field */
export function select(title, name, options, { value, required, half, into } = {}) {
  const chosen = into ? (into[name] ?? "") : value;
  return html`<label class=${half ? "half" : ""}><span>${title}</span>
    <select name=${name} ?required=${required} @change=${keeping(into, name)}>
      ${options.map(([id, words = id]) => html`<option value=${id} .selected=${id === chosen}>${words}</option>`)}
    </select>
  </label>`;
}

/** @param {string} title @param {string} name @param {Values} [into] */
export const tick = (title, name, into) => html`<label class="tick">
  <input type="checkbox" name=${name} value="true" .checked=${into ? live(Boolean(into[name])) : false} @change=${keeping(into, name)}>${title}
</label>`;

export const whenField = () =>
  input("When", "at", { type: "time", hint: day().clock.running ? "leave empty for now" : "on this service day" });

/** A time before the day's first hour is in its night, if it has one. @param {string | undefined} time */
export function instantOf(time, { date, hours } = day().head) {
  if (!time) return undefined;
  const minute = Number(time.slice(0, 2)) * 60 + Number(time.slice(3, 5));
  const atNight = minute < hours[0][0] && minute + 1440 <= hours[hours.length - 1][0] + 120;
  return `${addDays(date, Number(atNight))}T${time}`;
}

/** @param {string | undefined} text */
export const numberOf = (text) => (text ? Number(text) : undefined);

/** Not shown to a token that may only look. @param {string} text @param {() => unknown} act */
export const action = (text, act, kind = "", about = "") =>
  (day().caller.may_act ? html`<button type="button" class=${kind} aria-label=${about ? `${text}: ${about}` : nothing} @click=${act}>${text}</button>` : nothing);
