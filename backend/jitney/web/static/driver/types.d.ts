/** Something that the driver did, as the phone keeps it until a list has taken it in. */
interface Tap {
  /** Sent as the idempotency key, so that it counts once however often it is sent. */
  key: string;
  vehicle: string;
  date: string;
  kind: string;
  /** By the service's clock, in milliseconds. */
  at: number;
  words: string;
  fields: Record<string, unknown>;
  /** For a report of a stop, which of the trip's. */
  stop?: string;
  /** For an undo, the key of the tap that it takes back. */
  undoes?: string;
  /** It has left the phone at least once, so the service may have it. */
  tried?: boolean;
  event?: number;
  refused?: string;
  /** The driver has read why it was refused. */
  read?: boolean;
}

interface Kept {
  token: string;
  list: DriverList | null;
  /** The service's clock less the phone's. */
  offset: number;
  heardAt: number;
  taps: Tap[];
  locating: boolean;
}

/** `KEPT` is put before worker.js as it is served. */
declare const KEPT: string[];
interface WorkerEvent extends Event {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(answer: Promise<Response>): void;
}
