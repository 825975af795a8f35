import json
import random
from dataclasses import replace

import pytest

from evaluators.assembly import assembly_checks
from geartrain.catalogue import catalogue_names, find_gearbox
from geartrain.gearbox_file import format_gearbox, read_gearbox
from geartrain.solver import gear_ratios

ALLISON = "3.510 1.911 1.433 1.000 0.735 0.637 -4.791"


def saved(tmp_path, gearbox):
    (path := tmp_path / "box.toml").write_text(format_gearbox(gearbox), encoding="utf-8")
    return path


def scrambled(gearbox):
    dice = random.Random(1)
    sizes = {
        part.name: dice.uniform(1.5, 3.4) * (1 if part.equation.ratio > 0 else -1)
        for part in gearbox.gear_parts
    }
    return gearbox.with_ratios(sizes)


@pytest.mark.parametrize("keeps_gears", [True, False])
def test_the_allison_wt_is_decoded_from_its_seven_ratios(gearsynth, tmp_path, keeps_gears):
    gearbox = scrambled(find_gearbox("allison_wt"))
    path = saved(tmp_path, gearbox if keeps_gears else replace(gearbox, gears=()))
    outcome = gearsynth("fit", path, "--target", ALLISON, "--json", "--out", tmp_path / "fitted.toml")
    found, fitted = json.loads(outcome.out), read_gearbox(tmp_path / "fitted.toml")
    assert [round(each.k, 2) for each in fitted.planetaries] == [1.73, 2.00, 2.51]
    assert [set(gear.engaged) for gear in fitted.gears] == [set(gear.engaged) for gear in gearbox.gears]
    assert found["target"] == list(map(float, ALLISON.split()))
    assert found["error"] < 0.0002
    assert found["undetermined"] == found["at_bound"] == []
    assert "6 forward" in outcome.err


@pytest.mark.parametrize("name", [name for name in catalogue_names() if "three_flow" not in name])
def test_a_catalogue_box_is_fitted_to_its_own_ratios_from_other_ones(gearsynth, tmp_path, name):
    gearbox = find_gearbox(name)
    target = " ".join(map(repr, gear_ratios(gearbox)))
    outcome = gearsynth(
        "fit", saved(tmp_path, scrambled(gearbox)), "--target", target, "--json", "--k", 1.1, 6
    )
    assert json.loads(outcome.out)["error"] < 1e-6


def test_it_says_which_parameters_the_series_leaves_open(gearsynth):
    # A transfer pair only multiplies the ratios of the sub-boxes before it.
    target = " ".join(map(repr, gear_ratios(find_gearbox("three_flow_dd"))))
    outcome = gearsynth("fit", "three_flow_dd", "--target", target, "--json")
    found = json.loads(outcome.out)
    assert set(found["undetermined"]) == {"c7a", "c7b", "c8a", "c9a", "c9b", "tp", "tq"}
    assert found["parameters"]["tp"] == pytest.approx(-1.118, abs=1e-4)
    assert "does not determine c7a" in outcome.err


def test_teeth_assemble_and_the_error_is_that_of_the_file(gearsynth, tmp_path):
    out = tmp_path / "cut.toml"
    found = json.loads(
        gearsynth("fit", "allison_wt", "--target", ALLISON, "--teeth", "--json", "--out", out).out
    )
    fitted = read_gearbox(out)
    assert all(each.sun_teeth for each in fitted.planetaries)
    assert all(check.passed for check in assembly_checks(fitted))
    assert [gear["ratio"] for gear in found["gears"]] == list(gear_ratios(fitted))
    assert found["error"] < 0.004


def test_a_series_may_leave_out_the_reverse_gear(gearsynth, tmp_path):
    outcome = gearsynth(
        "fit", "allison_wt", "--target", ALLISON.rsplit(" ", 1)[0], "--out", tmp_path / "a.toml"
    )
    assert "1.729" in outcome.out
    assert read_gearbox(tmp_path / "a.toml").gears == find_gearbox("allison_wt").gears


def test_a_series_of_another_length_is_refused(gearsynth):
    outcome = gearsynth("fit", "allison_wt", "--target", "3 2 1")
    assert outcome.status == 2
    assert "lists 6 forward and 1 reverse gears, but the target has 3 and 0" in outcome.err


def test_too_few_states_is_no_fit(gearsynth, tmp_path):
    path = saved(tmp_path, replace(find_gearbox("ford_c4"), gears=()))
    outcome = gearsynth("fit", path, "--target", "9 8 7 6 5 4 3 2 1", "--json")
    assert outcome.status == 1
    assert json.loads(outcome.out)["error"] is None
