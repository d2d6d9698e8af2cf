// The bench as last heard: its layout and its runs under way, kept fresh on every screen.

import { access, get, later } from "../core/api.js";
import { repeat } from "../core/clock.js";

const POLL_MS = 1000;
const TIMEOUT = { timeoutMs: 5000 };
/** A live value older than this is not shown. */
const STALE_MS = 2000;
/** After this long without an answer, the service counts as lost. */
const LOST_MS = 5000;

export const bench = {
  layout: null,
  rings: {},
  runs: [],
  /** Penetrations that ended under watch, until someone says that the press is stopped. */
  ended: [],
  askedAt: Date.now(),
};

// Counted from the question, since an answer that was slow in coming is already old.
export const isFresh = (askedAt, mostMs = STALE_MS) => Math.abs(Date.now() - askedAt) < mostMs;
export const serviceIsLost = () => !isFresh(bench.askedAt, LOST_MS);
export const isActive = (run) => ["seating", "running"].includes(run.state);

export const activeRun = (testId, index, type) =>
  bench.runs.find(
    (run) => run.test_id === testId && run.specimen === index + 1 && run.type === type,
  );

const newestAnswer = new Map();

/** News of one run, from whichever screen asked. */
export function noteRun(run, askedAt = Date.now(), { expected = false } = {}) {
  if (askedAt < newestAnswer.get(run.id) && isActive(run)) return;
  newestAnswer.set(run.id, isActive(run) ? askedAt : Infinity);
  const place = bench.runs.findIndex(({ id }) => id === run.id);
  if (isActive(run)) bench.runs[place < 0 ? bench.runs.length : place] = run;
  else if (place >= 0) bench.runs.splice(place, 1);
  if (expected || isActive(run))
    bench.ended = bench.ended.filter(({ press }) => press !== run.press);
  else if (place >= 0 && run.type === "penetration") bench.ended.push(run);
}

async function lookUp(run) {
  try {
    noteRun(await get(`runs/${run.id}`, {}, TIMEOUT));
  } catch (error) {
    if (error.status !== 404) throw error;
    noteRun({ ...run, state: "interrupted" });
  }
}

async function poll() {
  const askedAt = Date.now();
  const [layout, { items }] = await Promise.all([
    get("bench", {}, TIMEOUT),
    get("runs", {}, TIMEOUT),
  ]);
  Object.assign(bench, { layout, rings: layout.rings, askedAt });
  const gone = bench.runs.filter((run) => !items.some(({ id }) => id === run.id));
  for (const run of items) noteRun(run, askedAt);
  await Promise.all(gone.map(lookUp));
}

/** Resolves after the first look, so that no screen takes the bench for an empty one. */
export async function watchBench() {
  const look = () => access.refused || poll().catch(later);
  bench.askedAt = Date.now();
  await look();
  repeat(POLL_MS, look);
}
