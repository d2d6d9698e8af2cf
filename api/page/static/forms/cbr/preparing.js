// From the sample to the compacted specimens: M-MMP-1-11 E and F.1.

import { h } from "../../core/dom.js";
import { standardOf } from "../../core/service.js";
import { label, t } from "../../core/text.js";
import { card } from "../../core/widgets.js";
import { field, fields, more, tick } from "../../editing/fields.js";
import { computedRow, headingRow, typedRow } from "../../editing/grid.js";
import { otherFindings } from "../../editing/remarks.js";
import { densityField } from "../../editing/sources.js";
import { checkTestField, headerStep, standardField } from "../header.js";
import { figures } from "../outcome.js";
import { capsuleFields, capsuleRows, waterField, waterRow } from "../water.js";
import { everySpecimen, specimenCount, specimenGrid, specimensOf } from "./specimens.js";

export const header = headerStep((draft) => {
  const mayBeDry = standardOf(draft.test).unsoaked || draft.value("sheet.soaked") === false;
  return [
    standardField(draft),
    field(draft, "sheet.layer"),
    mayBeDry && tick(draft, "sheet.soaked"),
    checkTestField(draft),
  ];
});

const anyHas = (draft, names) =>
  specimensOf(draft).some(({ path }) =>
    names.some((name) => draft.value(`${path}.${name}`) != null),
  );

function blows(draft) {
  const { efforts } = draft.result;
  const columns = specimensOf(draft).map((column) => ({
    ...column,
    result: efforts.find(({ specimen }) => specimen === column.index + 1),
  }));
  const asPlanned = (name, options) =>
    typedRow(name, { ...options, each: ({ result }) => ({ placeholder: result?.[name] }) });
  const rows = [
    asPlanned("blows_per_layer", { strong: true }),
    asPlanned("rammer_mass_g"),
    asPlanned("rammer_drop_mm"),
    efforts.length > 0 && computedRow("layers"),
    efforts.length > 0 && computedRow("energy_kg_cm_cm3"),
  ];
  const prescribed = Boolean(standardOf(draft.test).preparation);
  return card(
    null,
    prescribed && fields(field(draft, "sheet.layer"), tick(draft, "sheet.light_rammer_only")),
    specimenGrid(draft, rows, { columns, compact: true }),
    specimenCount(draft),
    prescribed && h("p.quiet", t(efforts.length ? "blows_explained" : "blows_need_layer")),
  );
}

export const preparation = {
  name: "preparation",
  done: ({ result }) =>
    result.target_dry_density_kg_m3 != null && result.bank_water_content_pct != null,
  view: (draft) => [
    card(
      null,
      h(
        "div.with-answer",
        h(
          "div",
          fields(
            densityField(draft, "max_dry_density_kg_m3"),
            field(draft, "sheet.compaction_degree_pct", {
              placeholder: draft.result.compaction_degree_pct,
            }),
            waterField(draft, "bank_water_content_pct"),
            field(draft, "sheet.dry_mass_g"),
          ),
          capsuleFields(draft, "bank_water"),
        ),
        figures(draft.result, ["water_to_add_cm3", "target_dry_density_kg_m3"]),
      ),
    ),
    blows(draft),
  ],
};

function massesView(draft) {
  const rows = [
    typedRow("mould.id", { words: t("mould_number") }),
    typedRow("mould.diameter_mm", { words: t("inner_diameter"), symbol: "D_m" }),
    typedRow("mould.height_mm", { words: t("mould_height"), symbol: "H_m" }),
    typedRow("mould.mass_g", { words: t("mould_mass"), symbol: "W_m" }),
    typedRow("spacer_id", { words: t("spacer_number") }),
    typedRow("spacer_height_mm", { symbol: "H_de" }),
    typedRow("mould_and_compacted_g", { symbol: "W_m+ei" }),
    computedRow("volume_cm3"),
    computedRow("wet_density_kg_m3", { strong: true }),
  ];
  const checks = [
    typedRow("excess_mm"),
    typedRow("spacer_diameter_mm"),
    headingRow(label("trimmings_water")),
    ...capsuleRows("trimmings_water"),
    waterRow(draft, "trimmings_water_content_pct", "trimmings_water"),
  ];
  const optional = [
    "excess_mm",
    "spacer_diameter_mm",
    "trimmings_water",
    "trimmings_water_content_pct",
  ];
  return card(
    null,
    specimenGrid(draft, rows),
    otherFindings(draft, /^specimens(\.\d+(\.mould)?)?$/),
    more(t("trimming_checks"), anyHas(draft, optional), specimenGrid(draft, checks)),
    specimenCount(draft),
  );
}

export const masses = {
  name: "masses",
  view: massesView,
  done: (draft) => everySpecimen(draft, ({ result }) => result?.wet_density_kg_m3 != null),
};
