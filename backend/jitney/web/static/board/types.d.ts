// What the service sends to the board. `Parts` is written by queries/board/day.py.

interface Booked {
  id: string;
  date: string;
  service_date: string | null;
  rider: string | null;
  phone: string | null;
  pickup_address: string | null;
  pickup_lat: number;
  pickup_lon: number;
  dropoff_address: string | null;
  dropoff_lat: number;
  dropoff_lon: number;
  pickup_time: string | null;
  appointment_time: string | null;
  awaits_call: boolean;
  seats: number;
  wheelchairs: number;
  needs: string | null;
  ride_alone: boolean;
  no_taxi: boolean;
  taxi_fare: number | null;
  notes: string | null;
}

interface Trip extends Booked {
  service_date: string;
  edition: string;
  last_order: number;
  outcome: string;
  reason_detail: string | null;
  vehicle: string | null;
  driver: string | null;
  pinned: boolean;
  at_roadside: boolean;
  at_door: boolean;
  promised_from: string | null;
  promised_until: string | null;
  expected_pickup_at: string | null;
  expected_dropoff_at: string | null;
  actual_pickup_at: string | null;
  actual_dropoff_at: string | null;
  late_min: number;
  taxi: "planned" | "ordered" | "done" | null;
  taxi_cost: number | null;
}

interface Listing<T> { items: T[]; count: number; next?: string | null }
interface Named { trip: string | null; rider: string | null }
interface Change extends Named { change: string; from_vehicle: string | null; to_vehicle: string | null }

interface Entry extends Named {
  id: number;
  kind: string;
  at: string;
  sender: string;
  vehicle: string | null;
  data: { minutes?: number; cause?: string; fields?: string[]; odometer_km?: number; added?: unknown };
  undone: boolean;
  part_of: number | null;
}

interface Concern extends Named {
  kind: string;
  message: string;
  vehicle: string | null;
  alert: string | null;
  event: number | null;
  phone: string | null;
  wheelchairs: number | null;
}

interface Lane {
  vehicle: string;
  colour: number;
  state: string | null;
  rental: boolean;
  drivers: string[];
  shifts: [string, string][];
  linked: boolean;
  unseen: boolean;
  trips: number;
  distance_km: number;
  bars: [kind: string, from: number, until: number][];
  marks: [traits: string, minute: number, time: string, trip: string | null, rider: string | null][];
}

interface Ground {
  frame: [lon: number, lat: number, perLon: number, perLat: number];
  extent: number[];
  depots: number[][];
  map: string;
  credit: [text: string, url: string] | null;
}

interface PlanFigures {
  version: number; requests: number; served: number; late: number; completed: number; vehicles: number;
  rented_vehicles: number; distance_km: number; cost: number;
  on_time: number | null; forecast: string; falls_short: boolean;
}

interface Version {
  version: number; trigger: string; vehicles: number; distance_km: number; cost: number;
  terms: Record<string, number>;
}

interface Parts {
  caller: { name: string; may_act: boolean };
  clock: {
    minute: number | null; now: string | null; running: boolean; today: string;
    waiting: string | null; events: number;
  };
  head: {
    date: string; zone: string; unit: string; per_km: number; currency: string; booked: number;
    hours: [minute: number, name: string][]; plan: PlanFigures | null;
  };
  ground: Ground;
  fleet: string[];
  attention: { counts: Record<string, number>; items: Concern[] };
  will_calls: Listing<Trip>;
  taxis: Listing<Trip>;
  spans: string[];
  changes: Listing<Change>;
  versions: Version[];
  log: Entry[];
  positions: [vehicle: string, colour: number, x: number, y: number, how: string][];
  route: { vehicle: string; colour: number; past: string; ahead: string; stops: [string, number, number][] } | null;
  trip: { card: Trip; log: Entry[] } | null;
  vehicle: { lane: Lane; list: DriverList; log: Entry[] } | null;
  [lane: `lane ${string}`]: Lane | undefined;
  [path: `path ${string}`]: string | undefined;
}

/** A form's values by name. Ticks are true or absent. */
type Values = Record<string, string>;

interface Dialog {
  title: string;
  body: () => unknown;
  /** The words on its button. With none, it can only be closed. */
  verb?: () => string;
  /** It stays open if this throws a `Fault`, which is shown, or returns true. */
  submit?: (values: Values) => Promise<boolean | void>;
  kind?: string;
  fault?: string;
  busy?: boolean;
}

interface Notice {
  text: string;
  tone: string;
  lines: string[];
  /** To undo, in this order. */
  events: number[];
  undoes?: boolean;
}

/** An end of a trip as it is entered. Without `place`, the service looks the address up. */
interface End { address: string; place: number[] | null }
interface Candidate { address: string; lat: number; lon: number }
interface Lookup { address: string; lat: number | null; lon: number | null; detail: string; candidates: Candidate[] }

interface Uploaded {
  table: string;
  fields: string[];
  columns: { position: number; header: string; samples: string[]; field: string | null }[];
  sheets: string[];
  unknown_addresses: Lookup[];
  notes: string[];
  fault: string | null;
  lines: string[];
  result: {
    added: number; changed: number; unchanged: number; cancelled: number;
    skipped: string[]; warnings: string[]; dates: string[];
  } | null;
}

interface Span {
  id: number; kind: string; first_date: string; last_date: string; vehicle: string | null;
  starts_at: string | null; ends_at: string | null; rider: string | null; place: string | null;
}

interface Shift {
  shift_start: string; shift_end: string; seats: number; wheelchairs: number; days: string[];
  date: string | null; first_date: string | null; last_date: string | null;
  driver: string | null; features: string | null;
}
