"""Simulating and learning the general model."""

import numpy as np
import pytest
from stacked import random_problem
from support import PAPER, ROOT, assert_same_datasets, settings

import mflq
from mflq import plots, report

GENERAL = ROOT / "examples" / "general.toml"
QUICK = {"dt": 0.005, "save_every": 20}


def assert_right(learned, exact):
    # Five standard errors of a t with 31 degrees of freedom: 2e-5 for each entry.
    for name in ("K", "Ks", "k"):
        assert np.all(np.abs(learned[name] - exact[name]) <= 5 * learned.stderr[name]), name
        assert np.linalg.norm(learned.stderr[name]) < 0.05 * np.linalg.norm(exact.K), name


@pytest.mark.parametrize(
    ("discrete", "finite", "solution", "common"),
    [
        (False, False, "nash", True),
        (False, True, "social", False),
        (True, False, "social", True),
        (True, True, "nash", False),
    ],
)
def test_every_kind_of_problem_is_learned(discrete, finite, solution, common):
    problem = random_problem(7, discrete=discrete, finite=finite, solution=solution, common=common)
    result = mflq.run(problem, paths=1000, agents=10, **({} if discrete else QUICK))
    assert_right(result, result.exact)
    assert ("schedule" in result) == finite
    best = mflq.evaluate(problem, agents=10, paths=16).cost.exact
    assert result.cost.exact == pytest.approx(best, rel=0.02)
    assert mflq.evaluate(problem, policy=result, agents=10, paths=16).cost.exact == pytest.approx(result.cost.exact)
    field = result.mean_field
    for name in ("", "_spread") if common else ("",):
        error = np.hypot(field[f"identified{name}_stderr"], field[f"monte_carlo{name}_stderr"])
        assert np.all(np.abs(field[f"identified{name}"] - field[f"monte_carlo{name}"]) <= 6 * error + 1e-9)


def test_an_offset_is_learned_without_any_coupling():
    result = mflq.run(PAPER, offset=[0.5, -1], target=[1, 0], paths=400)
    assert_right(result, result.exact)
    assert "A_mean" not in result


def test_one_file_gives_other_policies(tmp_path):
    mflq.simulate(GENERAL, tmp_path / "data.h5", **QUICK)
    for change in ({"solution": "nash"}, {"target": [0, 2]}, {"cost__horizon": 2}):
        learned = mflq.learn(tmp_path / "data.h5", None, tmp_path / "policy.h5", force=True, **change)
        assert_right(learned, mflq.solve(GENERAL, **change))
    costs = [
        mflq.evaluate(GENERAL, policy=one, cost__horizon=2, paths=16).cost.exact
        for one in (tmp_path / "policy.h5", learned, None)
    ]
    assert costs[0] == pytest.approx(costs[1], rel=1e-12)
    assert costs[0] == pytest.approx(costs[2], rel=1e-3)
    with pytest.raises(mflq.InputError, match="cost.horizon = 2"):
        mflq.evaluate(GENERAL, policy=learned)


def test_error_bars_hold_under_common_noise():
    """Over 40 repeats, a true coverage of 94% falls below 80% less than once in 1,000."""
    problem = random_problem(8, solution="nash", n=1, m=1)
    study = mflq.study(problem, paths=[80, 1280], repeats=40, agents=10, dt=0.01, duration=5, mean_field__paths=16)
    assert "least-squares" in study.notes[0]
    for name in ("K", "Ks", "k"):
        assert min(row.coverage[name] for row in study.rows) > 0.8
        assert -0.7 < study.rates[0].slope[name] < -0.3


@pytest.mark.command
def test_what_cannot_be_learned_or_sampled_is_refused_by_name(cli):
    quick = settings(duration=2, paths=80)
    assert "individual_amplitude" in cli.refusal(
        3, "run", GENERAL, *quick, "--set", "exploration.individual_amplitude=0"
    )
    assert "population.agents" in cli.refusal(3, "run", GENERAL, *quick, "--agents", 1)
    assert "interact" in cli.refusal(2, "run", GENERAL, "--estimator", "least-squares")
    assert "Nash" in cli.refusal(2, "run", PAPER, "--estimator", "least-squares", "--set", "cost.solution=nash")
    assert "simulation.sampling" in cli.refusal(2, "simulate", GENERAL, *settings(sampling="sobol"))


@pytest.mark.command
@pytest.mark.parametrize("agents", [3, 150])
def test_populations_have_the_same_bits_on_any_threads_and_across_a_resume(cli, agents):
    job = ["simulate", GENERAL, "--agents", agents, *settings(duration=0.3)]
    for paths in (100, 1000):
        cli(*job, "-o", "parts.h5", "--paths", paths, "--resume", "--threads", 1)
    assert cli.json(*job, "-o", "whole.h5", "--paths", 1000, "--threads", 5)["paths"] == -(-1000 // agents) * agents
    assert_same_datasets(cli.folder / "parts.h5", cli.folder / "whole.h5")


def test_moments_and_their_errors_are_those_of_whole_populations():
    tree = mflq.simulate(GENERAL, agents=5, paths=400, save_paths=400, duration=0.5, save_every=100)
    z = np.concatenate([tree["paths/x"], tree["paths/u"]], axis=2)
    averages = z.reshape(80, 5, *z.shape[1:]).mean(axis=1)
    np.testing.assert_allclose(tree["moments/second"], np.einsum("pti,ptj->tij", z, z) / 400, atol=1e-9)
    np.testing.assert_allclose(
        tree["moments/average_second"], np.einsum("pti,ptj->tij", averages, averages) / 80, atol=1e-9
    )
    np.testing.assert_allclose(tree["moments/mean_stderr"], averages.std(axis=0, ddof=1) / np.sqrt(80))
    chunks = mflq.path_chunks(GENERAL, agents=5, paths=400, duration=0.5, save_every=100, paths_per_chunk=33)
    np.testing.assert_array_equal(np.concatenate([chunk.x for chunk in chunks]), tree["paths/x"])


def test_pairs_of_populations_keep_each_populations_moments_and_resume(cli):
    keys = {"agents": 5, "duration": 0.5, "save_every": 100, "sampling": "antithetic"}
    tree = mflq.simulate(GENERAL, paths=311, save_paths=400, **keys)
    z = np.concatenate([tree["paths/x"], tree["paths/u"]], axis=2)
    assert len(z) == 320
    averages = z.reshape(64, 5, *z.shape[1:]).mean(axis=1)
    np.testing.assert_allclose(
        tree["moments/average_second"], np.einsum("pti,ptj->tij", averages, averages) / 64, atol=1e-9
    )
    # Pairs i and i + 16 make a group.
    groups = averages.reshape(2, 16, 2, *z.shape[1:]).mean(axis=(0, 2))
    np.testing.assert_allclose(tree["moments/mean_stderr"], groups.std(axis=0, ddof=1) / 4, atol=1e-12)
    chunks = mflq.path_chunks(GENERAL, paths=311, paths_per_chunk=33, **keys)
    np.testing.assert_array_equal(np.concatenate([chunk.x for chunk in chunks]), tree["paths/x"])

    job = ["run", GENERAL, "--agents", 5, *settings(duration=2, sampling="antithetic")]
    for paths in (700, 2000):
        cli(*job, "-o", "parts.h5", "--paths", paths, "--resume", "--threads", 1)
    whole = cli.json(*job, "-o", "whole.h5", "--paths", 2000, "--threads", 5)
    assert_same_datasets(cli.folder / "parts.h5", cli.folder / "whole.h5")
    assert cli.json("info", "whole.h5")["population_count"] == 400
    np.testing.assert_allclose(cli.json("learn", "whole.h5")["stderr"]["K"], whole["stderr"]["K"], rtol=1e-6)


def test_sobol_points_are_refused_for_populations():
    with pytest.raises(mflq.InputError, match=r"simulation.sampling.*Use \"antithetic\""):
        mflq.simulate(GENERAL, sampling="sobol")


def test_the_report_of_a_game_shows_its_gains_over_time_and_its_epsilon(files, tmp_path):
    sources = [str(files / name) for name in ("banks.h5", "banks_costs.h5")]
    assert report.main([*sources, "-o", str(tmp_path / "r.html"), "--figures", str(tmp_path)]) == 0
    assert {"banks-schedule.png", "banks-mean_field.png", "banks_costs-gap.png"} <= {
        path.name for path in tmp_path.iterdir()
    }
    assert "<th>epsilon</th>" in (tmp_path / "r.html").read_text()
    with mflq.open(files / "banks.h5") as tree:
        np.testing.assert_array_equal(plots.schedule(tree).axes[0].lines[0].get_ydata(), tree["schedule/K"][:, 0, 0])
