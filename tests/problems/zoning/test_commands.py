import csv
import json
import math
import shutil

import pytest

from proterra_mpi.api import evaluate, resume, solve
from proterra_mpi.config.settings import Settings
from proterra_mpi.run.inputs import read_instance
from tests.support import SHARED, assert_same_figures, generate, judged, needs_shared, proterra, result_of


@pytest.fixture(scope="module")
def blocks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zoning") / "blocks"
    generate("zoning", folder, 1, parcels=600)
    return folder


def edited(blocks, tmp_path, name, change):
    folder = shutil.copytree(blocks, tmp_path / "edited")
    (folder / name).write_text(change((folder / name).read_text()))
    return folder


def test_solve_recovers_the_planted_plan_and_writes_the_results(blocks, tmp_path, cli):
    assert cli("solve", blocks, "--generations", 4, "--seed", 1, "--out", tmp_path).returncode == 0
    planted = json.loads(cli("evaluate", blocks, blocks / "planted.csv", "--json").stdout)
    assert result_of(tmp_path)["fitness"] >= planted["fitness"] > 0.7
    rows = list(csv.DictReader((tmp_path / "lots.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["category"] for row in rows] == ["natural", "agricultural", "forestry", "urban"]
    assert all(float(row["min_area"]) <= float(row["area"]) <= float(row["max_area"]) for row in rows)
    assert (tmp_path / "map.png").exists() and (tmp_path / "report.html").exists()


def test_aptitude_alone_stops_at_the_bound(tmp_path):
    generate("zoning", tmp_path, 2, parcels=300, noise=0)
    figures = solve(read_instance(tmp_path), Settings(generations=50, zoning={"aptitude_weight": 1})).figures
    assert (figures["aptitude"], figures["stopped_by"], figures["generations"]) == (1, "bound", 1)


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_a_resumed_run_repeats_an_unbroken_one(blocks, tmp_path, method):
    zoning = {"aptitude_weight": 0.6, "paper": {"mutation": "adaptive", "patience": 1}}
    instance, given = read_instance(blocks), {"method": method, "seed": 3, "zoning": zoning}
    whole = solve(instance, Settings(generations=14, **given))
    solve(instance, Settings(generations=9, out=tmp_path, **given))
    again = resume(tmp_path, generations=5)
    assert (again.plan == whole.plan).all() and again.figures["evaluations"] == whole.figures["evaluations"]


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_a_start_plan_is_mended_and_kept(blocks, tmp_path, method):
    folder = edited(blocks, tmp_path, "planted.csv", lambda text: text.replace("urban", "unknown", 1))
    settings = Settings(method=method, generations=1, seed=1, start=folder / "planted.csv")
    result = solve(read_instance(blocks), settings)
    assert result.feasible and result.figures["fitness"] > 0.7


def test_the_flags_set_the_fitness(blocks, cli):
    flags = ("--compactness", "both", "--aptitude-weight", 0.5, "--json")
    done = cli("evaluate", blocks, blocks / "planted.csv", *flags)
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert figures["fitness"] == pytest.approx(figures["aptitude"] / 2 + math.pi / 8)


def test_two_islands(blocks, tmp_path):
    assert proterra("solve", blocks, "--generations", 3, "--out", tmp_path, ranks=2).returncode == 0
    assert result_of(tmp_path)["ranks"] == 2


def test_evaluate_lists_every_broken_rule(blocks, tmp_path, cli):
    plan = tmp_path / "plan.csv"
    plan.write_text("id,category\n" + "".join(f"{parcel},Urban\n" for parcel in range(1, 600)))
    done = cli("evaluate", blocks, plan)
    assert done.returncode == 3
    for words in (
        "no known category: 0",
        "natural has no land",
        "above its maximum",
        "fixed parcels",
        "barred",
    ):
        assert words in done.stdout


@needs_shared
@pytest.mark.parametrize("change", [lambda text: text, lambda text: text.replace("urban", "forestry", 40)])
def test_figures_and_faults_are_the_judges(blocks, tmp_path, change):
    solved = solve(read_instance(blocks), Settings(method="paper", generations=1, seed=1))
    names = ["natural", "agricultural", "forestry", "urban"]
    rows = "".join(f"{parcel},{names[place]}\n" for parcel, place in enumerate(solved.plan))
    (plan := tmp_path / "plan.csv").write_text(change("id,category\n" + rows))
    assert_same_figures(evaluate(read_instance(blocks), plan), judged("zoning", blocks, plan))


@needs_shared
def test_the_noisy_reference_instance():
    folder = SHARED / "data/zoning/noisy-10496"
    instance = read_instance(folder)
    planted = evaluate(instance, folder / "planted.csv")["fitness"]
    assert solve(instance, Settings(generations=2, seed=1)).figures["fitness"] >= 0.98 * planted


def test_a_row_of_totals_is_not_a_parcel(blocks, tmp_path, cli):
    total = read_instance(blocks).arrays["area"].sum()
    folder = edited(
        blocks, tmp_path, "nodes.csv", lambda text: f"{text}Municipality,1,1,{total},9,,1,1,1,1\n"
    )
    assert "line 602, column 'area': this is the sum" in cli("check", folder).stderr


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        *(("nodes.csv", column, "1e308") for column in (1, 3, 4, 6)),
        ("nodes.csv", 4, "1e-300"),
        ("edges.csv", 2, "1e308"),
        ("categories.csv", 2, "1e308"),
    ],
)
def test_values_that_would_overflow_are_refused(blocks, tmp_path, cli, name, column, value):
    def change(text):
        rows = [line.split(",") for line in text.splitlines()]
        rows[1][column] = value
        return "\n".join(map(",".join, rows))

    done = cli("check", edited(blocks, tmp_path, name, change))
    assert done.returncode == 2 and "limit" in done.stderr


def test_accents_match_whether_they_are_composed_or_not(blocks, tmp_path):
    folder = edited(blocks, tmp_path, "nodes.csv", lambda text: text.replace("urban", "vil\u00e3"))
    kinds = folder / "categories.csv"
    kinds.write_text(kinds.read_text().replace("urban", "vila\u0303"))
    assert read_instance(folder).meta["categories"][3]["name"] == "vil\u00e3"


def test_the_stretches_of_a_border_add_up_and_a_repeated_row_does_not(blocks, tmp_path):
    def split(text):
        header, first, second, *rest = text.splitlines()
        ends, length = first.rsplit(",", 1)
        stretches = [f"{ends},{float(length) * share}" for share in (0.25, 0.75)]
        return "\n".join([header, *stretches, second, second, *rest])

    instance, plan = read_instance(edited(blocks, tmp_path, "edges.csv", split)), blocks / "planted.csv"
    assert instance.arrays["borders"].sum() == pytest.approx(read_instance(blocks).arrays["borders"].sum())
    assert evaluate(instance, plan)["feasible"] and "lines 5 repeat" in instance.notes[0]


def test_a_misspelt_category_in_a_plan_is_named(blocks, tmp_path, cli):
    folder = edited(blocks, tmp_path, "planted.csv", lambda text: text.replace("urban", "urban.", 1))
    done = cli("evaluate", blocks, folder / "planted.csv")
    assert done.returncode == 3 and "no category 'urban.'. Did you mean 'urban'?" in done.stderr


def test_limits_in_hectares_and_shares(blocks, tmp_path):
    text = "Name;Weight;min_share;max_hectares\nnatural;0,5;0,1;\nurban;0,5;;80,5\n"
    folder = edited(blocks, tmp_path, "categories.csv", lambda _: text + "agricultural;0\nforestry;0\n")
    instance = read_instance(folder)
    natural, urban, *_ = instance.meta["categories"]
    assert (natural["min_area"], natural["max_area"]) == (
        pytest.approx(instance.arrays["area"].sum() / 10),
        None,
    )
    assert (urban["min_area"], urban["max_area"]) == (0, 805_000)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("categories.csv", "urban,0.25", "urban,-1", "line 5, column 'weight': '-1' cannot be negative"),
        ("categories.csv", "urban,0.25", "urban,1e308", "'1e308' is beyond the limit"),
        ("categories.csv", "urban", "Natural", "'Natural' is on line 2 too"),
        ("categories.csv", "urban", "area", "means something else"),
        ("categories.csv", "urban", "town", "no column 'town'"),
        ("categories.csv", "min_area,max_area", "max_area,min_area", "is above the maximum"),
        ("categories.csv", "min_area", "min_share", "Write 25% as 0.25"),
        ("categories.csv", "min_area", "least", "no column min_area"),
        ("categories.csv", "min_area,max_area", "min_hectares,max_hectares", "minimum areas cannot be met"),
        ("nodes.csv", ",forestry,0", ",forest,0", "Did you mean 'forestry'"),
        ("edges.csv", "border_length", "length", "no column 'border_length'"),
    ],
)
def test_bad_tables(blocks, tmp_path, cli, name, old, new, words):
    folder = edited(blocks, tmp_path, name, lambda text: text.replace(old, new))
    done = cli("solve", folder, "--out", tmp_path / "run")
    assert done.returncode == 2 and words in done.stderr
    assert not (tmp_path / "run").exists()


def test_a_generated_town_replaces_no_layer_of_the_user(cli, tmp_path):
    (survey := tmp_path / "town-survey.csv").write_text("mine")
    done = cli("generate", "--problem", "zoning", "--out", tmp_path / "town.toml")
    assert (done.returncode, survey.read_text()) == (2, "mine") and survey.name in done.stderr
