// What the service sends to both pages. Instants are ISO 8601, in local time.

interface Limit { code: string; trip: string | null; over_min: number; detail: string }
interface Refusal { code?: string; alternatives?: string[]; price?: Limit[] }
interface Sending { method?: string; body?: object; patience?: number; as?: "json" | "blob" }

/** The map's top left corner in its own units, its size in pixels, and the units to a pixel. */
interface MapView { x: number; y: number; width: number; height: number; pixel: number }
type Labels = [name: string, spots: number[]][];

interface ListedStop {
  kind: "start" | "pickup" | "dropoff" | "break" | "breakdown" | "handover" | "end";
  mark: string | null;
  trip: string | null;
  lat: number;
  lon: number;
  address: string | null;
  roadside: boolean;
  expected_at: string;
  until: string | null;
  promised_from: string | null;
  promised_until: string | null;
  appointment_at: string | null;
  late_min: number;
  rider: string | null;
  phone: string | null;
  seats: number | null;
  wheelchairs: number | null;
  needs: string | null;
  notes: string | null;
  arrived: boolean;
  done: boolean;
  event: number | null;
  rescuer: string | null;
  rescue_at: string | null;
}

interface DriverList {
  vehicle: string;
  service_date: string;
  now: string;
  last_event: number;
  driver: string | null;
  distance_unit: "km" | "miles";
  down: boolean;
  pull: string | null;
  odometer_km: number | null;
  seen_at: string | null;
  changes: { kind: "added" | "removed" | "changed" | "reordered"; trip: string | null; rider: string | null }[];
  stops: ListedStop[];
}
