// The CBR tests that may have a specimen at the bench. They are listed once; after that, the feed
// says which to fetch again.

import { get, later } from "../core/api.js";
import { bench } from "./watch.js";

const MOST = 100;
const OPEN = ["draft", "amended"];
const isOpen = ({ kind, status }) => kind === "cbr" && OPEN.includes(status);

export class OpenTests {
  #byId = null;
  #cursor = null;

  /** Oldest first. Null until they are first known. */
  get all() {
    const age = (test) => Date.parse(test.created_at);
    return this.#byId && [...this.#byId.values()].sort((one, other) => age(one) - age(other));
  }

  /** Says whether any test at all, of whatever kind, has changed. */
  async catchUp() {
    const changed = await (this.#cursor ? this.#follow() : this.#list());
    const unknown = bench.runs.map((run) => run.test_id).filter((id) => !this.#byId.has(id));
    await Promise.all([...new Set(unknown)].map((id) => this.#fetch(id).catch(later)));
    return changed;
  }

  async #list() {
    // The cursor first, so that a change made during the listing is not missed.
    const { next_cursor: cursor } = await get("changes", { cursor: "now" });
    const pages = await Promise.all(
      OPEN.map((status) => get("tests", { kind: "cbr", status, limit: MOST })),
    );
    this.#byId = new Map(pages.flatMap(({ items }) => items).map((test) => [test.id, test]));
    this.#cursor = cursor;
    return true;
  }

  async #follow() {
    const page = await get("changes", { cursor: this.#cursor, limit: MOST }).catch((error) => {
      if (error.code !== "foreign_cursor") throw error;
    });
    // The store was restored, or so much has happened that a list is the quicker way.
    if (!page || page.items.length === MOST) return this.#list();
    const latest = new Map(page.items.map((change) => [change.test_id, change]));
    await Promise.all(
      [...latest].map(([id, change]) => (isOpen(change) ? this.#fetch(id) : this.#byId.delete(id))),
    );
    this.#cursor = page.next_cursor;
    return latest.size > 0;
  }

  async #fetch(id) {
    this.#byId.set(id, await get(`tests/${id}`));
  }
}
