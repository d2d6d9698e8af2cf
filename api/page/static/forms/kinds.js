// The steps of each kind of test, in its manual's order. A step is `{name, view, done}`.

import { result, water } from "./cbr/concluding.js";
import { drain } from "./cbr/drain.js";
import { header, masses, preparation } from "./cbr/preparing.js";
import { soak } from "./cbr/soak.js";
import { compaction } from "./compaction.js";
import { checkTestField, headerStep, standardField } from "./header.js";
import { loneCurve, penetration } from "./penetration.js";
import * as unitWeights from "./unit-weights.js";

const STEPS = {
  cbr: [header, preparation, masses, soak, drain, penetration, water, result],
  "cbr-curve": [headerStep((draft) => [standardField(draft), checkTestField(draft)]), loneCurve],
  compaction: [headerStep(), compaction],
  "loose-density": [headerStep(), unitWeights.looseDensity],
  paraffin: [headerStep(), unitWeights.paraffin],
  "trimmed-cylinder": [headerStep(), unitWeights.trimmedCylinder],
  "water-pit": [headerStep(), unitWeights.waterPit],
  "sand-trunk": [headerStep(), unitWeights.sandTrunk],
  "sand-cone": [headerStep(), unitWeights.sandCone],
  "volume-coefficients": [headerStep(), unitWeights.volumeCoefficients],
};

export function stepsOf(draft) {
  const leftOut = draft.value("sheet.soaked") === false ? [soak, drain] : [];
  return STEPS[draft.test.kind].filter((step) => !leftOut.includes(step));
}
