// What needs a secure page: positions, staying awake, and opening with no signal. Also the chime.
import { call, kept, link, update } from "./store.js";

const POSITION_MS = 20_000, VAGUEST_METRES = 200;
export const locator = { fault: "" };
/** @type {number | null} */
let watch = null;
let sentAt = 0;

/** A position is sent now or never: an old one is of no use. @param {GeolocationPosition} position */
function sendPosition({ coords, timestamp }) {
  const { list } = kept();
  if (!list || coords.accuracy > VAGUEST_METRES || Date.now() - sentAt < POSITION_MS || Date.now() - timestamp > POSITION_MS) return;
  sentAt = Date.now();
  call("v1/events", { kind: "position", vehicle: list.vehicle, lat: coords.latitude, lon: coords.longitude }).catch(() => {});
}

/** @param {boolean} wanted */
export function locate(wanted) {
  if (wanted === (watch !== null)) return;
  if (watch !== null) navigator.geolocation.clearWatch(watch);
  watch = !wanted ? null : navigator.geolocation.watchPosition(sendPosition, (error) => {
    if (error.code !== error.PERMISSION_DENIED) return;
    locator.fault = "The phone does not allow this page its position.";
    update((held) => (held.locating = false));
  }, { enableHighAccuracy: true, maximumAge: POSITION_MS / 2 });
}

export function stayAwake() {
  if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

export function keepPage() {
  navigator.serviceWorker?.register("driver-worker.js", { scope: "driver" }).catch(() => link.changed());
}

/** Browsers allow neither until the page has been touched. */
export function chime() {
  if (!navigator.userActivation?.hasBeenActive) return;
  navigator.vibrate?.([300, 150, 300]);
  const audio = new AudioContext(), tone = new OscillatorNode(audio, { frequency: 880 });
  tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
  tone.onended = () => audio.close();
  tone.start();
  tone.stop(audio.currentTime + 0.4);
}
