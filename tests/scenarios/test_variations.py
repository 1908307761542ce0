import pytest

from proterra_mpi.errors import InputError
from proterra_mpi.problems import problem_named
from proterra_mpi.run.scenarios.variations import MOST_SCENARIOS, scenarios_of, variations_of


def scenarios(*words, problem="land"):
    return scenarios_of(variations_of(words), problem_named(problem))


@pytest.mark.parametrize(
    ("word", "key", "values"),
    [
        ("lots=44..47", "lots", [44, 45, 46, 47]),
        ("land.lots = 3, 10..30:10", "lots", [3, 10, 20, 30]),
        ("min-lot-area=0.1..0.3:0.1", "min_lot_area", [0.1, 0.2, 0.3]),
        ("water_rule=true,false", "water_rule", [True, False]),
        ("paper.population=5,10", "paper.population", [5, 10]),
        ("seed=1..2", "seed", [1, 2]),
        ("islands.topology=ring,none", "islands.topology", ["ring", "none"]),
    ],
)
def test_values_are_listed_or_ranges(word, key, values):
    assert [scenario.values for scenario in scenarios(word)] == [{key: value} for value in values]


def test_several_keys_multiply():
    assert [scenario.name for scenario in scenarios("lots=4,5", "compactness=0.5,2")] == [
        "lots-4_compactness-0.5",
        "lots-4_compactness-2",
        "lots-5_compactness-0.5",
        "lots-5_compactness-2",
    ]


def test_any_text_gets_a_plain_folder_of_its_own():
    found = scenarios("population=POP,pop,/etc/x,população,população_," + "a" * 300, problem="districts")
    names = [scenario.name for scenario in found]
    assert len({name.lower() for name in names}) == 6
    assert all(name.isascii() and "/" not in name and len(name) < 120 for name in names)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["lots"], "a value is missing"),
        (["lots=4,,5"], "a value is missing"),
        (["lost=4"], "Did you mean 'lots'"),
        (["time=4,5"], "the same for the whole job"),
        (["lots=9..4"], "goes upwards"),
        (["lots=1..4:0"], "goes upwards"),
        (["compactness=0.5..2"], "with its step"),
        (["lots=4,many"], "land.lots = 'many'"),
        (["lots=0..3"], "land.lots = '0'"),
        (["lots.x=1"], "land.lots"),
        (["lots=4", "land.lots=5"], "varied twice"),
        (["compactness=1,1.0"], "compactness=1 comes twice"),
        (["lots=1..999999999999999"], "1,000 at most"),
        (["lots=1..500", "seed=1..500"], "250,000 scenarios"),
    ],
)
def test_a_slip_is_named(words, cause):
    with pytest.raises(InputError, match=cause):
        scenarios(*words)


def test_the_limit_itself_is_allowed_and_more_is_refused_before_the_input_is_read(cli, tmp_path):
    assert len(variations_of([f"seed=1..{MOST_SCENARIOS}"])["seed"]) == MOST_SCENARIOS
    done = cli("solve", tmp_path / "absent", "--vary", f"seed=0..{MOST_SCENARIOS}", "--out", tmp_path / "run")
    assert done.returncode == 2
    assert "1,000 at most" in done.stderr
    assert not list(tmp_path.iterdir())
