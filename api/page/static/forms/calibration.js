// A calibration as it is typed from its certificate: a factor or a table, in kN, kgf or lbf.

import { h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { t } from "../core/text.js";
import { button, hidden, table } from "../core/widgets.js";
import { control, field } from "../editing/fields.js";
import { remarksAt } from "../editing/remarks.js";
import { withUnit } from "../editing/shown.js";

const UNITS = { kn: "kN", kgf: "kgf", lbf: "lbf" };
const INDICATED = Object.keys(UNITS).map((unit) => `indicated_${unit}`);

/** Without the nulls that the service pads it with. */
export const stated = (calibration) =>
  Object.fromEntries(Object.entries(calibration).filter(([, value]) => value != null));

export const isOfCell = (calibration) => INDICATED.some((name) => calibration[name]);

export const readingOf = (calibration) =>
  ["deflection_mm", "divisions", ...INDICATED].find((name) => calibration?.[name]);

/**
 * The ways to state one, with the `names` of a factor's fields or a table's `columns`, the first of
 * which is `readingIn(unit)`. A `blank` one has zero load at a zero reading.
 */
export function shapes(readingIn) {
  const factor = ([unit, words]) => ({
    value: `factor ${unit}`,
    type: "factor",
    unit: words,
    blank: { [`intercept_${unit}`]: 0 },
    holds: (ring) => `${unit}_per_division` in ring || `intercept_${unit}` in ring,
    names: [`${unit}_per_division`, `intercept_${unit}`, "min_divisions", "max_divisions"],
  });
  const inTable = ([unit, words]) => ({
    value: `table ${unit}`,
    type: "table",
    unit: words,
    blank: { [readingIn(unit)]: [0], [`load_${unit}`]: [0] },
    holds: (ring) => `load_${unit}` in ring,
    names: [],
    columns: [readingIn(unit), `load_${unit}`],
  });
  return [factor, inTable].flatMap((shape) => Object.entries(UNITS).map(shape));
}

/** Also any figure that the shape has no place for, since it counts all the same. */
export function calibrationFields(draft, path, names) {
  const ring = draft.value(path) ?? {};
  const figures = Object.keys(ring).filter((name) => typeof ring[name] === "number");
  return [...new Set([...names, ...figures, "certificate", "due_on"])].map((name) =>
    field(draft, `${path}.${name}`),
  );
}

export function calibrationTable(draft, path, columns) {
  const lists = columns.map((name) => `${path}.${name}`);
  const filled = Math.max(...lists.map((list) => draft.value(list)?.length ?? 0));
  const row = (_, index) => {
    const place = t("row", { number: index + 1 });
    const cells = lists.map((list) => `${list}.${index}`);
    const cell = (at, column) =>
      h("td", control(draft, at, { words: `${withUnit(columns[column])}, ${place}` }));
    const remove = () => {
      for (const list of lists) draft.set(list, draft.value(list)?.toSpliced(index, 1) ?? null);
    };
    const mayRemove = index < filled && lists.every((list) => draft.mayRemove(list, index));
    const props = { class: "bare", "aria-label": t("remove_item", { item: place }), tabindex: -1 };
    const notes = cells.map((at) => remarksAt(draft, at));
    return [
      h("tr", cells.map(cell), h("td.end", mayRemove && button(icon("close"), remove, props))),
      notes.some(Boolean) && h("tr", h("td", { colspan: 3 }, notes)),
    ];
  };
  const rows = Array.from({ length: filled + Number(draft.editable) }, row);
  return table([...columns.map(withUnit), hidden(t("remove"))], rows, { class: "entries" });
}
