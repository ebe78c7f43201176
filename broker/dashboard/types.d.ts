// What the broker sends, as far as the dashboard reads it.
declare const Chart: any;

/** By name, with any labels in braces as /metrics has them. */
type Sample = { time: number; values: Map<string, number> };
type Lag = { subscriber: string; listening: boolean; backlog: number; lag_s: number; gap: boolean };
type SetStats = { subscriptions: number; events: number; index: { clusters: number; splits: number; merges: number } };
type Stats = {
  version: string;
  status: string;
  uptime_s: number;
  sets: Record<string, SetStats>;
  buffer: { budget_bytes: number; resident_bytes: number; data_bytes: number };
  store?: { file_bytes: number; failure: string | null };
  delivery: { furthest_behind: Lag[] };
};
type Cluster = { parent: number | null; relation: string; members: number; visit_rate: number; signature: string[] };
// Each `meta`, `event` and `value` is JSON text, from askVerbatim().
// With a radius, an outline is the corridor within that many metres of its paths.
type Outline = { id: string; meta?: string; circle?: number[]; paths?: number[][]; filled?: boolean; radius?: number };
type RecentEvent = { age_s: number; matched: number; place?: number[]; event?: string };
type Inspection = { clusters: Cluster[]; events: RecentEvent[]; shapes?: Outline[] };
type Condition = { condition: string; value: string; verdict: string; reason?: string };
type Box = { x: number; y: number; width: number; height: number };
