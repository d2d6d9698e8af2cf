import pytest

from tests.daq.methods.densities.worked import capsule, refusal, result_of, varied
from tests.support import codes, example

IN_PLACE = ["paraffin", "trimmed-cylinder", "water-pit", "sand-trunk", "sand-cone"]
SPECIMENS = example("paraffin")["sheet"]["specimens"]
FIRST = SPECIMENS[0]
TRUNK = {
    "container_g": 1000,
    "container_and_water_g": [3649, 3650, 3651],
    "container_and_sand_g": [4785, 4795, 4805],
}
CONE = {
    "container_g": 900,
    "container_and_water_g": [3444, 3445, 3446],
    "cone_fill_before_g": 5000,
    "cone_fill_after_g": 3385,
    "container_fill_before_g": 7300,
    "container_fill_after_g": 2076,
}


def trunk(**changes):
    return varied("sand-trunk", sand_density_kg_m3=None, sand_calibration=TRUNK | changes)


def weighed(part):
    """With every water content as a capsule's masses."""
    if isinstance(part, list):
        return [weighed(item) for item in part]
    if not isinstance(part, dict):
        return part
    part = {name: weighed(value) for name, value in part.items()}
    if "water_content_pct" in part:
        part["water"] = capsule(300, part.pop("water_content_pct"))
    return part


@pytest.mark.parametrize("kind", ["loose-density", *IN_PLACE, "volume-coefficients"])
@pytest.mark.parametrize("form", [dict, weighed])
def test_the_worked_examples(kind, form):
    result, expected = result_of(kind, form(example(kind)["sheet"])), example(kind)["result"]
    assert {name: result[name] for name in expected} == expected
    assert codes(result) == []


def test_loose_soil_without_a_water_content_is_wet_only():
    lorry = {"container_g": 6e6, "container_and_soil_g": 16.5e6, "volume_cm3": 7e6}
    result = result_of("loose-density", lorry)
    assert (result["wet_density_kg_m3"], result["dry_density_kg_m3"]) == (1500, None)
    assert {item["severity"] for item in result["findings"]} == {"info"}
    assert codes(result) == ["not_the_10_litres", "needs_water_content"]


def test_results_are_rounded_once_and_half_up():
    sheet = {"container_g": 0, "container_and_soil_g": 13885, "volume_cm3": 10000}
    result = result_of("loose-density", sheet | {"water_content_pct": 2.675})
    assert (result["wet_density_kg_m3"], result["water_content_pct"]) == (1389, 2.68)
    # 1388.5 / 1.02675 is 1352.3; from the rounded 1389 it would be 1352.8.
    assert result["dry_density_kg_m3"] == 1352


def test_each_paraffin_specimen_has_its_volumes():
    first = varied("paraffin")["specimens"][0]
    # 8.73 / 0.97, and 107.85 less that.
    assert (first["paraffin_cm3"], first["volume_cm3"]) == (9.0, 98.85)


def test_a_blank_row_is_ignored_but_a_begun_one_holds_back_the_mean():
    assert varied("paraffin", specimens=[*SPECIMENS, {"water": {}}])["dry_density_kg_m3"] == 1564
    begun = varied("paraffin", specimens=[*SPECIMENS, {"soil_g": 180}])
    assert begun["dry_density_kg_m3"] is None
    assert begun["findings"][0]["field"] == "specimens.2.coated_g"
    parts = example("water-pit")["sheet"]["parts"]
    assert varied("water-pit", parts=[*parts, {}])["dry_density_kg_m3"] == 1821
    assert varied("water-pit", parts=[*parts, {"water_content_pct": 9}])["soil_g"] is None


def test_the_middle_section_of_a_cylinder_counts_four_times():
    ends = {"top_diameters_mm": [40, None, 40, 40], "bottom_diameters_mm": [40] * 3}
    result = varied("trimmed-cylinder", **ends, middle_diameters_mm=[35] * 3)
    assert result["mean_area_cm2"] == 10.60  # 0.7854 (16 + 49 + 16) / 6


def test_a_pit_dug_at_once():
    result = varied("water-pit", parts=[], soil_g=33850, water_content_pct=10)
    assert (result["wet_density_kg_m3"], result["dry_density_kg_m3"]) == (2012, 1830)
    assert codes(result) == []


def test_the_parts_are_weighted_by_wet_mass():
    parts = [{"soil_g": 15000, "water_content_pct": w} for w in (0, 30)]
    assert varied("water-pit", parts=parts)["water_content_pct"] == 15  # by dry mass, 13.04


def test_the_trunks_raw_calibration():
    result = trunk()
    assert (result["container_volume_cm3"], result["container_sand_g"]) == (2650, 3795)
    assert (result["sand_density_kg_m3"], result["dry_density_kg_m3"]) == (1432, 1837)
    assert result["volume_cm3"] == 3550.8  # 5085 × 2650 / 3795, not from the rounded 1432
    assert codes(result) == []


def test_the_cones_raw_calibration():
    result = varied("sand-cone", sand_density_kg_m3=None, cone_sand_g=None, sand_calibration=CONE)
    assert (result["cone_sand_g"], result["container_sand_g"]) == (1615, 3609)
    assert (result["sand_density_kg_m3"], result["dry_density_kg_m3"]) == (1418, 1806)
    assert codes(result) == []


@pytest.mark.parametrize(
    ("masses_g", "volume_cm3"),
    [
        ([3648.1, 3650.8, 3651.1], 2650),
        ([3670, 3649, None, 3630, 3650, 3651], 2650),
        ([3648, 3650, 3651.1], None),
        ([3650, 3650], None),
    ],
)
def test_three_container_volumes_must_be_within_3_cm3(masses_g, volume_cm3):
    result = trunk(container_and_water_g=masses_g)
    assert result["container_volume_cm3"] == volume_cm3
    assert ("container_volumes_disagree" in codes(result)) == (volume_cm3 is None)
    assert (result["dry_density_kg_m3"] is None) == (volume_cm3 is None)


@pytest.mark.parametrize(
    ("masses_g", "mean_g", "dropped"),
    [
        ([4762, 4800, 4838], 3800, []),
        # The stray one pulls the first mean more than 1 % from all the others.
        ([4785, 5200, 4795, 4805], 3795, [1]),
        ([4785, 4795, 4900], None, [2]),
        ([4785, 4795], None, []),
    ],
)
def test_sand_masses_over_1_percent_off_are_dropped_and_three_must_remain(
    masses_g, mean_g, dropped
):
    result = trunk(container_and_sand_g=masses_g)
    assert result["container_sand_g"] == mean_g
    places = [f["field"] for f in result["findings"] if f["code"] == "sand_mass_dropped"]
    assert places == [f"sand_calibration.container_and_sand_g.{n}" for n in dropped]
    assert ("sand_masses_disagree" in codes(result)) == (mean_g is None)


@pytest.mark.parametrize(
    ("particle_mm", "sample_g", "pit_cm3"),
    [
        (None, 100, 3000),
        (4.75, 100, 3000),
        (9.5, 250, 3000),
        (12.7, 250, 3000),
        (19, 500, 3500),
        (50, 1000, 3500),
        (75, 1000, 4000),
    ],
)
def test_table_2(particle_mm, sample_g, pit_cm3):
    def found(less):
        sheet = {
            "max_particle_mm": particle_mm,
            "water": capsule(sample_g - less, 8),
            "soil_g": 2 * pit_cm3,
            "sand_density_kg_m3": 1500,
            "sand_before_g": 9000,
            "sand_after_g": 9000 - 1.5 * (pit_cm3 - less),
        }
        return codes(result_of("sand-trunk", sheet))

    assert found(0) == []
    assert found(1) == ["pit_too_small", "water_sample_too_small"]


SMALL_PIT = {"parts": [], "soil_g": 30000, "water_content_pct": 9, "volume_cm3": 14990}
ROCKY_PIT = {"parts": [{"soil_g": 2e5, "water": capsule(2999, 5)}], "volume_cm3": 1e5}
SLIPPED_SPECIMEN = FIRST | {"coated_submerged_g": 78.3}  # for 88.3
SMALL_SPECIMEN = {"soil_g": 56, "coated_g": 60, "coated_submerged_g": 26, "water_content_pct": 20}


@pytest.mark.parametrize(
    ("kind", "changes", "code"),
    [
        ("paraffin", {"water_temperature_c": 25}, None),
        ("paraffin", {"water_temperature_c": 14}, "water_temperature"),
        ("paraffin", {"specimens": [FIRST]}, "few_paraffin_specimens"),
        ("paraffin", {"specimens": [FIRST, SMALL_SPECIMEN]}, "paraffin_specimen_size"),
        ("paraffin", {"specimens": [FIRST, SLIPPED_SPECIMEN]}, "paraffin_specimens_disagree"),
        ("paraffin", {"max_particle_mm": 9.5}, "particles_too_large"),
        ("trimmed-cylinder", {"max_particle_mm": 9.5}, "particles_too_large"),
        ("trimmed-cylinder", {"heights_mm": [90, 90]}, "few_measurements"),
        ("trimmed-cylinder", {"heights_mm": [120] * 3}, "cylinder_size"),
        ("trimmed-cylinder", {"heights_mm": [90, 99, 90]}, "measurements_disagree"),
        ("water-pit", SMALL_PIT | {"volume_cm3": 15000}, None),
        ("water-pit", SMALL_PIT, "pit_too_small"),
        ("water-pit", {"rock_fragments": True}, "pit_too_small"),
        ("water-pit", {"max_particle_mm": 150}, "pit_too_small"),
        ("water-pit", ROCKY_PIT, None),
        ("water-pit", ROCKY_PIT | {"rock_fragments": True}, "water_sample_too_small"),
        ("water-pit", {"stratum_thickness_mm": 400}, "stratum_too_thin"),
        ("sand-trunk", {"sand_before_g": 5085, "sand_after_g": 0}, "sand_ran_out"),
        ("sand-trunk", {"sand_before_g": 6085, "sand_after_g": 1000}, "little_sand_to_spare"),
        ("sand-trunk", {"sand_calibration": {"container_volume_cm3": 944}}, "container_size"),
        ("sand-trunk", {"soil_g": 9500}, "too_dense_for_its_water"),
        ("sand-cone", {"device_after_g": 1381}, None),
        ("sand-cone", {"device_after_g": 1380}, "pit_too_large"),
        ("sand-cone", {"rock_fragments": True}, "cone_with_rock_fragments"),
        ("sand-cone", {"max_particle_mm": 25}, "oversize_in_the_field"),
        ("sand-cone", {"sand_calibration": CONE}, None),
        ("sand-cone", {"sand_calibration": CONE, "cone_sand_g": 1500}, "typed_value_differs"),
        ("volume-coefficients", {"natural_dry_density_kg_m3": 1300}, "looser_than_loose"),
    ],
)
def test_a_broken_limit_is_a_finding_and_the_result_is_still_given(kind, changes, code):
    result = varied(kind, **changes)
    assert codes(result) == ([code] if code else [])
    assert all(result[name] is not None for name in example(kind)["result"])


@pytest.mark.parametrize("kind", IN_PLACE)
@pytest.mark.parametrize(
    ("layer", "degree_pct", "outcome"),
    [("subyacente", 95, "pass"), ("subrasante", 95, "fail"), ("terraplen", 125, "undecided")],
)
def test_a_layer_is_judged_by_its_degree_of_compaction(kind, layer, degree_pct, outcome):
    max_kg_m3 = 100 * example(kind)["result"]["dry_density_kg_m3"] / degree_pct
    result = varied(kind, layer=layer, max_dry_density_kg_m3=max_kg_m3)
    assert result["compaction_degree_pct"] == degree_pct
    assert result["verdict"]["outcome"] == outcome


def test_no_maximum_or_a_failed_calibration_leaves_the_layer_undecided():
    result = varied("sand-trunk", layer="terraplen")
    assert (result["verdict"]["outcome"], codes(result)[0]) == ("undecided", "needs_max_density")
    failed = CONE | {"container_and_water_g": [3440, 3445, 3450]}
    verdict = varied("sand-cone", layer="subrasante", sand_calibration=failed)["verdict"]
    assert (verdict["outcome"], verdict["blocked_by"]) == (
        "undecided",
        ["container_volumes_disagree"],
    )


def test_table_3_by_the_rounded_share():
    bands = {0: 1, 20.4: 1, 20.5: 0.99, 25: 0.99, 26: 0.98, 30.5: 0.97, 35: 0.97, 36: 0.96}
    bands |= {40: 0.96, 41: 0.95, 45.4: 0.95, 46: 0.94, 54.4: 0.94, 54.5: None}
    results = {y: varied("volume-coefficients", oversize_pct=y) for y in bands}
    assert {y: result["oversize_coefficient"] for y, result in results.items()} == bands
    # 100 / (79.5 / 1818 + 20.5 / 2524.5): the formula takes y unrounded.
    assert results[20.5]["corrected_max_dry_density_kg_m3"] == 1929


@pytest.mark.parametrize(
    ("changes", "corrected_kg_m3", "coefficient", "found"),
    [
        ({"oversize_pct": 55}, None, None, ["oversize_out_of_range"]),
        ({"oversize_relative_density": None}, None, None, ["needs_oversize_density"]),
        ({"max_dry_density_kg_m3": None}, None, None, ["needs_density"]),
        ({"oversize_pct": None}, 1818, 0.746, ["oversize_not_given"]),
        ({"oversize_pct": 0, "oversize_relative_density": None}, 1818, 0.746, []),
    ],
)
def test_the_oversize_correction_and_what_it_needs(changes, corrected_kg_m3, coefficient, found):
    result = varied("volume-coefficients", **changes)
    assert result["corrected_max_dry_density_kg_m3"] == corrected_kg_m3
    assert (result["loose_to_laboratory"], codes(result)) == (coefficient, found)
    assert result["natural_to_loose"] == 1.246


def specimen(**changes):
    return {"specimens": [FIRST | changes]}


@pytest.mark.parametrize(
    ("kind", "changes", "code", "field"),
    [
        ("loose-density", {"container_g": 15740}, "no_mass_left", "container_and_soil_g"),
        ("loose-density", {"volume_cm3": 0}, "greater_than_equal", "volume_cm3"),
        ("loose-density", {"volume_cm3": 10}, "no_soil_has_this_density", "container_and_soil_g"),
        ("paraffin", specimen(coated_g=180), "no_mass_left", "specimens.0.coated_g"),
        (
            "paraffin",
            specimen(coated_submerged_g=190),
            "all_paraffin",
            "specimens.0.coated_submerged_g",
        ),
        ("trimmed-cylinder", {"heights_mm": [9.0] * 3}, "no_soil_has_this_density", "soil_g"),
        ("trimmed-cylinder", {"water_content_pct": -1}, "greater_than_equal", "water_content_pct"),
        ("water-pit", {"soil_g": 33850}, "pit_whole_and_in_parts", "parts"),
        ("sand-trunk", {"sand_after_g": 8000}, "no_mass_left", "sand_after_g"),
        ("sand-trunk", {"soil_g": 7.085}, "no_soil_has_this_density", "soil_g"),
        ("sand-trunk", {"water_content_pct": 860}, "water_fills_the_volume", "soil_g"),
        ("sand-trunk", {"water": capsule(100, 5000)}, "no_soil_holds_this_water", "water"),
        ("sand-trunk", {"water": capsule(100, -5)}, "dry_heavier_than_wet", "water.dry_g"),
        ("sand-cone", {"device_after_g": 6000}, "no_mass_left", "device_after_g"),
        (
            "sand-cone",
            {"sand_calibration": CONE | {"container_fill_before_g": 73000}},
            "no_soil_has_this_density",
            "sand_calibration",
        ),
        ("volume-coefficients", {"oversize_pct": 101}, "less_than_equal", "oversize_pct"),
    ],
)
def test_the_impossible_is_refused(kind, changes, code, field):
    assert refusal(kind, **changes) == (code, field)
