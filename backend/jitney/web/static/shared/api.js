// Calling the service. The token goes in a header and never in a cookie, so no other site can act.
const PATIENCE_MS = 20_000;

/** A refusal, or with `status` 0 no answer at all. */
export class Fault extends Error {
  /** @param {string} message @param {number} status @param {Refusal} refusal */
  constructor(message, status = 0, refusal = {}) {
    super(message);
    this.status = status;
    this.refusal = refusal;
  }

  /** The request may or may not have been carried out, and can be sent again under its key. */
  get isPassing() {
    return this.status === 0 || this.status === 408 || this.status === 429 || this.status >= 500;
  }
}

/** @param {unknown} error */
export function faultOf(error) {
  if (error instanceof Fault) return error;
  throw error;
}

/** @param {string} token @param {string} path @param {Sending} sending */
export async function request(token, path, { method, body, patience = PATIENCE_MS, as = "json" } = {}) {
  const isFile = body instanceof Blob;
  try {
    const response = await fetch(path, {
      method: method ?? (body ? "POST" : "GET"),
      body: isFile ? body : body && JSON.stringify(body),
      headers: {
        Authorization: `Bearer ${token}`,
        "Content-Type": isFile ? "application/octet-stream" : "application/json",
      },
      signal: AbortSignal.timeout(patience),
    });
    if (response.ok) return await response[as]();
    const refusal = (await response.json().catch(() => null))?.error;
    // Without our own error in it, the answer is a proxy's or a hotspot's, and settles nothing.
    if (!refusal) throw new Fault(`The service could not be reached (${response.status}).`);
    throw new Fault(refusal.message, response.status, refusal);
  } catch (error) {
    throw error instanceof Fault ? error : new Fault("The service did not answer.");
  }
}

/** Empty values are left out, and a list is repeated. @param {Record<string, unknown>} values */
export function query(values) {
  const pairs = Object.entries(values).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
  const given = pairs.filter(([, value]) => value !== null && value !== undefined && value !== "");
  return new URLSearchParams(given.map((pair) => pair.map(String))).toString();
}

/** `crypto.randomUUID` needs HTTPS. */
export function randomHex(bytes = 12) {
  const random = crypto.getRandomValues(new Uint8Array(bytes));
  return [...random].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Takes the secret out of a link, so that it stays in no address bar or bookmark. */
export function takeKey() {
  const key = /^#key=([!-~]+)$/.exec(location.hash)?.[1];
  if (key) history.replaceState(null, "", location.pathname + location.search);
  return key;
}
