// A sheet that is typed in a dialog and never saved. To the fields it passes for a draft, so that
// numbers are read, and questioned, as in any other sheet.

import { valueAt, withValue } from "./paths.js";

export class Scratch {
  editable = true;
  result = { findings: [] };
  typing = null;
  typed = new Map();
  /** Only the texts that are no number yet, by path. */
  edits = new Map();

  constructor(kind, sheet) {
    this.test = { kind, sheet };
  }

  value(path) {
    return valueAt(this.test, path);
  }

  set(path, value) {
    this.edits.delete(path);
    this.test = withValue(this.test, path, value);
  }

  type(path, text, read) {
    this.typing = path;
    this.typed.set(path, { text, value: read.value });
    if ("value" in read) this.set(path, read.value);
    else this.edits.set(path, { ...read, path, text, unreadable: true });
  }

  leave(path) {
    this.typed.delete(path);
    this.typing = null;
  }

  mayRemove() {
    return this.edits.size === 0;
  }
}
