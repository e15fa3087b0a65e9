// The fleet: its vehicles, their hours, and their drivers' links.
import { query } from "../shared/api.js";
import { html, nothing, repeat } from "../shared/lit.js";
import { capital, dayName, party, tag } from "../shared/words.js";
import { announce, notify, send } from "./acts.js";
import { addressField, endValues } from "./address.js";
import { pending, table } from "./bits.js";
import { action, ask, attempt, input, select } from "./forms.js";
import { takeOff } from "./orders.js";
import { call, day, redraw, remote } from "./state.js";

const WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const PAGE_ADDRESS = "jitney-driver-page";
/** @type {ReturnType<typeof remote<Listing<{id: string, kind: string, shifts: Shift[]}>>>} */
const vehicles = remote();
/** @type {string[]} */
const pages = [];

const pathOf = (/** @type {string} */ vehicle) => `v1/vehicles/${encodeURIComponent(vehicle)}`;
const hours = ([from, until] = ["", ""]) => [
  input("Shift starts", "shift_start", { type: "time", value: from, required: true, half: true }),
  input("Shift ends", "shift_end", { type: "time", value: until, required: true, half: true }),
];

/** @param {string[]} rows */
function qrCode(rows) {
  const squares = rows.flatMap((row, y) => [...row].map((dark, x) => (dark === "1" ? `M${x} ${y}h1v1h-1z` : "")));
  const size = rows.length + 8;
  return html`<svg class="qr" role="img" aria-label="QR code of the link" viewBox="-4 -4 ${size} ${size}"><path d=${squares.join("")}/></svg>`;
}

/** @param {string} vehicle */
export function driverLink(vehicle) {
  const draft = { page: localStorage.getItem(PAGE_ADDRESS) ?? new URL("driver", location.href).href };
  /** @type {{link: string, qr: string[]} | null} */
  let made = null;
  const doubt = () => (/^https?:\/\/(localhost|127\.|\[::1])/.test(draft.page) ? "Only this computer can open that address. For a phone, give the service's address on your network."
    : draft.page.startsWith("http:") ? "Without HTTPS the link can be read on the way, and the phone can neither send positions nor reopen the page offline." : "");
  const revoke = () => attempt(dialog, async () => {
    await call(`v1/driver-links?${query({ vehicle })}`, { method: "DELETE" });
    notify(`The link of ${vehicle} no longer works.`);
  });
  /** @type {Dialog} */
  const dialog = {
    title: `Driver's link for ${vehicle}`,
    body: () => (made ? html`${qrCode(made.qr)}
      <p>Have the driver scan this, or send the link. It is shown only now, and anyone who has it can see this vehicle's riders.</p>
      <label><span>Link</span><input readonly .value=${made.link} @focus=${(/** @type {Event} */ { target }) => /** @type {HTMLInputElement} */ (target).select()}></label>
      <p><a href=${made.link} target="_blank" rel="noreferrer">Open it here</a></p>` : html`
      <p>The link opens this vehicle's list on a phone, on any day, until it is revoked. A new link ends the last one.</p>
      ${input("Address of the driver's page", "page", { into: draft, type: "url", required: true })}
      ${doubt() ? html`<p class="box warn">${doubt()}</p>` : nothing}
      <p><button type="button" class="danger" @click=${revoke}>Revoke the present link</button></p>`),
    verb: () => (made ? "" : "Make a link"),
    async submit() {
      made = await call("v1/driver-links", { body: { vehicle, page: draft.page } });
      localStorage.setItem(PAGE_ADDRESS, draft.page);
      return true;
    },
  };
  ask(dialog);
}

/** @param {string} vehicle @param {string[]} [usual] */
export function setHours(vehicle, usual) {
  const { date } = day().head;
  ask({
    title: `Other hours for ${vehicle}`,
    body: () => [
      input("On", "date", { type: "date", value: date, required: true }),
      hours(usual && [usual[0], usual[1]]),
      input("Driver", "driver", { hint: "leave empty for the usual one" }),
    ],
    verb: () => "Change the hours",
    submit: async (values) => void announce(
      `${vehicle} works ${values.shift_start}–${values.shift_end} on ${dayName(values.date)}.`,
      await send("v1/vehicles/hours", { vehicle, ...values }),
    ),
  });
}

function addVehicle() {
  /** @type {End} */
  const depot = { address: "", place: null };
  const depotField = addressField("Depot", depot), half = true, { date } = day().head;
  ask({
    title: "Add a vehicle",
    kind: "wide",
    body: () => [
      input("Vehicle", "id", { required: true, half, hint: "a known one gets this shift" }),
      select("Kind", "kind", [["owned", "Owned"], ["rental", "Rental"]], { half }),
      depotField(), hours(),
      input("Seats", "seats", { type: "number", required: true, half }),
      input("Wheelchair places", "wheelchairs", { type: "number", value: "0", required: true, half }),
      input("Driver", "driver", { half }), input("Features", "features", { half, hint: "such as lift" }),
      input("First day", "first_date", { type: "date", value: date, half }),
      input("Last day", "last_date", { type: "date", half, hint: "optional" }),
      html`<fieldset class="choices"><legend>Days</legend>${WEEK.map((name) =>
        html`<label class="tick"><input type="checkbox" name=${name} checked>${capital(name)}</label>`)}</fieldset>`,
    ],
    verb: () => "Add",
    async submit({ id, kind, seats, wheelchairs, ...rest }) {
      const texts = Object.fromEntries(Object.entries(rest).filter(([name]) => !WEEK.includes(name)));
      const days = WEEK.filter((name) => rest[name]);
      const shift = { ...texts, ...endValues("depot", depot), days, seats: Number(seats), wheelchairs: Number(wheelchairs) };
      announce(`${id} is in the fleet.`, await send(pathOf(id), { kind, shifts: [shift] }, "PUT"));
    },
  });
}

/** @param {string} vehicle */
function removeVehicle(vehicle) {
  const value = day().head.date;
  ask({
    title: `Remove ${vehicle} from the fleet`,
    body: () => input("First day without it", "date", { type: "date", value, required: true }),
    verb: () => "Remove",
    submit: async ({ date }) => void announce(`${vehicle} leaves the fleet on ${dayName(date)}.`, await send(`${pathOf(vehicle)}?date=${date}`, {}, "DELETE")),
  });
}

/** @param {Shift} shift */
function shiftWords(shift) {
  const days = shift.date ? `on ${dayName(shift.date)}` : shift.days.length === WEEK.length ? "daily" : shift.days.map(capital).join(" ");
  const dates = [shift.first_date && `from ${dayName(shift.first_date)}`, shift.last_date && `until ${dayName(shift.last_date)}`];
  return [`${shift.shift_start.slice(0, 5)}–${shift.shift_end.slice(0, 5)} ${days}`, ...dates, shift.driver].filter(Boolean).join(", ");
}

export function fleetView() {
  const asked = vehicles(`v1/vehicles?${query({ after: pages.at(-1) })}`), next = asked.value?.next;
  const turn = (/** @type {() => unknown} */ change) => () => {
    change();
    redraw();
  };
  return html`<section class="card page stacked" aria-labelledby="fleet-title">
    <header><h2 id="fleet-title">Fleet</h2><span class="tools">
      ${pages.length ? html`<button @click=${turn(() => pages.pop())}>Previous</button>` : nothing}
      ${next ? html`<button @click=${turn(() => pages.at(-1) !== next && pages.push(next))}>Next</button>` : nothing}
      ${action("Add a vehicle", addVehicle, "primary")}</span></header>
    ${pending(asked)}
    ${table("Vehicles", ["Vehicle", "Room", "Shifts", ""], repeat(asked.value?.items ?? [], (one) => one.id, ({ id, kind, shifts }) => html`<tr>
      <th scope="row"><bdi>${id}</bdi> ${kind === "rental" ? tag("Rental") : nothing}</th>
      <td>${[party(shifts[0]), shifts[0].features].filter(Boolean).join(", ")}</td>
      <td>${shifts.map((shift) => html`<span class="line">${shiftWords(shift)}</span>`)}</td>
      <td><span class="choices">${action("Driver's link", () => driverLink(id), "small", id)}
        ${action("Hours", () => setHours(id, [shifts[0].shift_start, shifts[0].shift_end].map((time) => time.slice(0, 5))), "small", id)}
        ${action("Take off", () => takeOff(id), "small", id)} ${action("Remove", () => removeVehicle(id), "small danger", id)}</span></td>
    </tr>`))}
  </section>`;
}
