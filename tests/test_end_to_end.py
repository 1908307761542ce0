"""The land problem from the command line to the files, alone and under mpirun."""

import csv
import json

import numpy as np
import pytest
import shapefile

import proterra_mpi
from tests.support import SHARED, assert_same_figures, judged, needs_shared, proterra, result_of


@pytest.fixture
def estate(cli, tmp_path):
    path = tmp_path / "estate.input"
    assert (
        cli("generate", "--rows", 50, "--cols", 60, "--lots", 7, "--seed", 2, "--out", path).returncode == 0
    )
    return path


@needs_shared
@pytest.mark.parametrize(("name", "ranks"), [("veredas", 0), ("belovale", 2), ("fortaleza", 8)])
def test_a_real_estate_gets_a_feasible_plan_with_the_judges_figures(tmp_path, name, ranks):
    path = SHARED / f"data/land/real/{name}.input"
    done = proterra("solve", path, "--generations", 2, "--seed", 1, "--out", tmp_path, ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Lot values differ by at most") == 1
    evaluation = judged("land", path, tmp_path / "plan.txt")
    assert evaluation["feasible"]
    assert_same_figures(result_of(tmp_path), evaluation)
    assert result_of(tmp_path)["ranks"] == max(1, ranks)


def test_the_result_files_agree_with_each_other(cli, estate, tmp_path):
    out = tmp_path / "run"
    assert cli("solve", estate, "--generations", 30, "--lots", 9, "--out", out).returncode == 0
    result, plan = result_of(out), np.loadtxt(out / "plan.txt", int)
    assert (result["generations"], result["stopped_by"]) == (30, "generations")
    assert result["seed"] == result["settings"]["seed"]
    with (out / "lots.csv").open() as lots, (out / "history.csv").open() as history:
        assert np.std([float(row["value"]) for row in csv.DictReader(lots)]) == pytest.approx(result["sigma"])
        sigmas = [float(row["sigma"]) for row in csv.DictReader(history) if float(row["water_excess"]) == 0]
    assert sigmas == sorted(sigmas, reverse=True)
    assert sigmas[-1] == pytest.approx(result["sigma"])
    with shapefile.Reader(out / "plan.shp") as layer:
        assert [record["cells"] for record in layer.records()] == np.bincount(plan.ravel())[1:].tolist()
    assert (out / "map.png").read_bytes().startswith(b"\x89PNG")
    assert (
        json.loads(cli("evaluate", estate, out / "plan.txt", "--lots", 9, "--json").stdout)["sigma"]
        == result["sigma"]
    )


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_a_seeded_run_repeats_even_when_stopped_halfway(cli, estate, tmp_path, method):
    options = ("solve", estate, "--method", method, "--seed", 4, "--generations")
    proterra(*options, 30, "--out", tmp_path / "whole", env={"PYTHONHASHSEED": "7"})
    cli(*options, 13, "--out", tmp_path / "halves")
    estate.unlink()
    cli("resume", tmp_path / "halves", "--generations", 17)
    assert (tmp_path / "whole/plan.txt").read_text() == (tmp_path / "halves/plan.txt").read_text()
    assert result_of(tmp_path / "halves")["evaluations"] == result_of(tmp_path / "whole")["evaluations"]


def test_options_win_over_the_settings_file(cli, estate, tmp_path):
    (tmp_path / "my.toml").write_text("generations = 2\nseed = 8\n[land]\nlots = 4\nmax_area_ratio = 2.5\n")
    cli("solve", estate, "--config", tmp_path / "my.toml", "--lots", 5, "--out", tmp_path / "run")
    result = result_of(tmp_path / "run")
    assert (result["lots"], result["seed"], result["settings"]["land"]["max_area_ratio"]) == (5, 8, 2.5)


def test_an_earlier_run_is_replaced_only_by_force(cli, estate, tmp_path):
    options = ("solve", estate, "--generations", 1, "--out", tmp_path / "run", "--seed")
    cli(*options, 1)
    refused = cli(*options, 2)
    assert (refused.returncode, result_of(tmp_path / "run")["seed"]) == (2, 1)
    assert "--force" in refused.stderr
    cli(*options, 2, "--force")
    assert result_of(tmp_path / "run")["seed"] == 2


def test_rules_that_cannot_be_met_exit_3_and_say_what_to_relax(cli, tmp_path):
    path = tmp_path / "split.input"  # every lot on the wet piece is larger than those on the dry one
    path.write_text("1 21 3 1 0\n-1 " + "5 " * 7 + "-2 " + "5 " * 12 + "\n")
    done = cli("solve", path, "--lots", 3, "--generations", 3, "--out", tmp_path / "run")
    assert (done.returncode, result_of(tmp_path / "run")["water_excess"]) == (3, 1)
    assert "--no-water-rule" in done.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.input"], "absent.input: there is no such file"),
        (["estate.input", "--lots", 5000], "5,000 lots are asked for"),
        (["estate.input", "--out", "estate.input/run"], "cannot be written"),
    ],
)
def test_bad_input_under_mpirun_gets_one_message(estate, words, cause):
    done = proterra("solve", *words, ranks=3, cwd=estate.parent)
    assert (done.returncode, done.stderr.count(cause)) == (2, 1)
    assert "Traceback" not in done.stderr
    assert not (estate.parent / "runs").exists()


def test_check_describes_the_estate_or_names_the_obstacle(cli, estate):
    described, refused = cli("check", estate), cli("check", estate, "--lots", 60_000)
    assert (described.returncode, refused.returncode) == (0, 3)
    assert "50 × 60 cells" in described.stdout
    assert "infeasible" in refused.stdout


def test_the_python_api(estate, tmp_path):
    instance = proterra_mpi.read_instance(estate)
    result = proterra_mpi.solve(instance, proterra_mpi.Settings(generations=3, seed=1, out=tmp_path / "run"))
    assert proterra_mpi.evaluate(instance, result.plan)["sigma"] == result.figures["sigma"]
    later = proterra_mpi.resume(result.folder, generations=4)
    assert later.figures["generations"] == 7
    assert later.figures["sigma"] <= result.figures["sigma"]
