// Whether loads are typed in kN or in a ring's divisions, and that ring's calibration: one of the
// bench's, another specimen's, or typed from its certificate.

import { bench } from "../bench/watch.js";
import { h } from "../core/dom.js";
import { BLANK } from "../core/numbers.js";
import { t } from "../core/text.js";
import { field, fields } from "../editing/fields.js";
import { remarksAt } from "../editing/remarks.js";
import {
  calibrationFields,
  calibrationTable,
  isOfCell,
  readingOf,
  shapes,
  stated,
} from "./calibration.js";

const IN_KN = { value: "", words: "kN" };
const UNSAID = { value: "unsaid", words: BLANK };
/** By curve, the shape being typed in. A ring whose cells were emptied no longer tells it. */
const typedIn = new Map();

export function typedQuantity(draft, path) {
  const points = draft.value(`${path}.points`) ?? [];
  if (points.some((point) => point.load_kn != null)) return "load_kn";
  const hasRing = draft.value(`${path}.ring`) || typedIn.get(draft.id + path);
  return hasRing || points.some((at) => at.ring_divisions != null) ? "ring_divisions" : "load_kn";
}

/** Each `{value, words, ring, holds(ring)}`, and the `shape` of those that are typed. */
function ways(draft, path) {
  const ofBench = ([name, ring]) => ({
    value: `ring ${name}`,
    words: t("divisions_of", { ring: name }),
    ring: { id: name, ...stated(ring) },
    holds: ({ id }) => id === (ring.id ?? name),
  });
  const ofSpecimen = ({ curve }, index) =>
    curve?.ring &&
    !path.endsWith(`.${index}.curve`) && {
      value: `specimen ${index}`,
      words: t("divisions_as", { specimen: index + 1 }),
      ring: curve.ring,
    };
  const typed = (shape) => ({
    value: shape.value,
    words: t(`divisions_by_${shape.type}`, shape),
    ring: shape.blank,
    holds: shape.holds,
    shape,
  });
  return [
    ...Object.entries(bench.rings)
      .filter(([, ring]) => !isOfCell(ring))
      .map(ofBench),
    ...(draft.value("sheet.specimens") ?? []).map(ofSpecimen).filter(Boolean),
    ...shapes(() => "divisions").map(typed),
  ];
}

export function ringChooser(draft, path) {
  const [ringPath, key] = [`${path}.ring`, draft.id + path];
  const ring = draft.value(ringPath);
  const offered = ways(draft, path);
  const named = (wanted) => offered.find(({ value }) => value === wanted);
  const inKn = typedQuantity(draft, path) === "load_kn";
  const held = ring && offered.find((way) => way.holds?.(ring));
  const chosen = inKn ? IN_KN : (held ?? named(typedIn.get(key)) ?? UNSAID);
  const { shape } = chosen;
  typedIn.set(key, shape?.value);
  const onchange = ({ target }) => {
    typedIn.delete(key);
    draft.set(ringPath, named(target.value)?.ring ?? null);
  };
  // Figures typed as one thing must never be read as another.
  const settled = draft.value(`${path}.points`)?.length > 0;
  const option = (way) => {
    const disabled = settled && inKn !== (way === IN_KN);
    const { value, words } = way;
    return h("option", { key: value, value, disabled, selected: way === chosen }, words);
  };
  const options = [chosen === UNSAID && UNSAID, IN_KN, ...offered].filter(Boolean);
  const menu = h("select", { onchange, disabled: !draft.editable }, options.map(option));
  const reading = readingOf(ring) ?? "divisions";
  const division = ring?.deflection_mm ? ["division_mm"] : [];
  return [
    fields(
      h("label.field.wide", h("span.name", t("loads_typed_as")), menu),
      shape
        ? calibrationFields(draft, ringPath, [...shape.names, ...division])
        : division.map((name) => field(draft, `${ringPath}.${name}`)),
      ring?.due_on && field(draft, `${path}.penetrated_on`),
    ),
    shape?.columns && calibrationTable(draft, ringPath, shape.columns.with(0, reading)),
    remarksAt(draft, ringPath),
  ];
}
