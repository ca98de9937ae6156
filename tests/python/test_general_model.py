"""Exact answers of the general model."""

import json

import numpy as np
import pytest
from herd import paper_coupled
from scipy.linalg import solve_continuous_are
from stacked import random_problem, stacked_cost
from support import PAPER, ROOT, relative_error

import mflq

EXAMPLES = ROOT / "examples"
KINDS = [
    (discrete, finite, solution)
    for discrete in (False, True)
    for finite in (False, True)
    for solution in ("social", "nash")
]


def gains_at(result, time):
    schedule = {name: np.asarray(values) for name, values in result["schedule"].items()}
    return {
        name: np.apply_along_axis(lambda values: np.interp(time, schedule["time"], values), 0, schedule[name])
        for name in ("K", "Ks", "k")
    }


@pytest.mark.command
def test_published_and_random_problems_have_their_expected_answers(cli, shared):
    folder = shared / "populations"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        solved = cli.json("solve", folder / f"{name}.toml")
        for gain in ("K", "Ks", "k"):
            np.testing.assert_allclose(solved[gain], expected[gain], rtol=1e-6, atol=1e-8, err_msg=name)
            for time, later in expected.get("later", {}).items():
                np.testing.assert_allclose(gains_at(solved, float(time))[gain], later[gain], rtol=1e-3, atol=1e-5)
        cost = cli.json("evaluate", folder / f"{name}.toml", "--agents", 3, "--paths", 48)["cost"]
        known = expected.get("three_agents", {})
        if name == "negative_R":
            # The file's two optima come from a backward integration that starts where the cost is not convex.
            known = {"exact": known["exact"]}
        for kind, value in known.items():
            assert cost[kind] == pytest.approx(value, rel=1e-6), (name, kind)


@pytest.mark.parametrize(("discrete", "finite", "solution"), KINDS)
def test_costs_are_those_of_stacked_agents(discrete, finite, solution):
    """Each simulated cost may be 6 standard errors off, a false alarm in 50,000."""
    seed = KINDS.index((discrete, finite, solution))
    agents, observed = 2 + seed % 3, seed % 4 in (0, 3)
    problem = random_problem(seed, discrete=discrete, finite=finite, solution=solution)
    cost = mflq.evaluate(problem, agents=agents, paths=20_000, mean_field="observed" if observed else "computed").cost
    for kind, free in (("exact", 0), ("best_response", 1), ("centralized", agents)):
        assert cost[kind] == pytest.approx(stacked_cost(problem, mflq.solve(problem), agents, free, observed), rel=1e-6)
    assert abs(cost.simulated - cost.exact) < 6 * cost.stderr < 0.1 * cost.exact


@pytest.mark.parametrize(("discrete", "finite", "solution"), KINDS)
def test_the_policy_becomes_optimal_as_the_population_grows(discrete, finite, solution):
    problem = random_problem(20, discrete=discrete, finite=finite, solution=solution)
    sizes = mflq.evaluate(problem, agents=[30, 300], paths=16).populations
    few, many = (size.cost["epsilon" if solution == "nash" else "gap"] for size in sizes)
    assert many > 0
    assert 70 < few / many < 140


def test_noise_makes_a_negative_r_well_posed_for_three_agents_too():
    problem = paper_coupled(0) | {
        "initial": {"distribution": "normal", "mean": np.full(2, 2.0), "covariance": np.eye(2)}
    }
    problem["cost"] = {name: 0 * value for name, value in random_problem(0, m=1)["cost"].items() if name != "solution"}
    problem["cost"] |= {"Q": np.diag([3.0, 2.0]), "R": np.array([[-0.001]]), "Gamma": 0.9 * np.eye(2)}
    cost = mflq.evaluate(problem, agents=3).cost
    for kind, free in (("best_response", 1), ("centralized", 3)):
        assert cost[kind] == pytest.approx(stacked_cost(problem, mflq.solve(problem), 3, free, False), rel=1e-6)


def test_the_examples_have_their_closed_forms():
    risk = mflq.solve(EXAMPLES / "systemic_risk.toml").schedule
    # eta' = 2 (a + q) eta + eta^2 - (epsilon - q^2), with eta(T) = c, and K = q + eta.
    high, low = -2 + np.sqrt(13), -2 - np.sqrt(13)
    decay = (1 - high) / (1 - low) * np.exp((high - low) * (risk.time - 1))
    np.testing.assert_allclose(risk.K[:, 0, 0], 1 + (high - low * decay) / (1 - decay), rtol=1e-7)
    np.testing.assert_allclose(risk.Ks, -risk.K, rtol=1e-7)

    portfolio = mflq.solve(EXAMPLES / "mean_variance.toml").schedule
    np.testing.assert_allclose(np.hstack([portfolio.K, -portfolio.Ks]), 2, rtol=1e-7)
    np.testing.assert_allclose(portfolio.k[:, 0], -np.exp(0.13 * (2 - portfolio.time)), rtol=1e-7)


def test_a_stiff_horizon_settles_on_the_stationary_gain():
    A, B = np.array([[-1e5, 1e5], [0, 0.5]]), np.array([[1e3], [1]])
    finite = mflq.solve(A=A, B=B, Q=1, R=1e-4, cost__horizon=50)
    assert relative_error(finite.K, 1e4 * B.T @ solve_continuous_are(A, B, np.eye(2), 1e-4)) < 1e-7


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"A": 0, "B": [[1, 1]], "D": [[1, -1]], "Q": 0, "R": 0, "Q_terminal": 1, "horizon": 1}, "not convex"),
        ({"A": 0, "B": 1, "Q": -1, "R": 1, "cost__horizon": 2}, "blows up at t = 0.429"),
        ({"A": 0, "B": 1, "Q": 1, "R": 1, "Gamma": 3, "solution": "nash"}, "no equilibrium"),
    ],
)
def test_what_has_no_answer_is_refused_with_its_cause(keys, words):
    with pytest.raises(mflq.NoStabilizingSolution, match=words):
        mflq.solve(**keys)


def test_several_equilibria_get_a_warning():
    # The mean field and its price then decay at the rates 1 + sqrt(3) / 2 and 1 - sqrt(3) / 2.
    with pytest.warns(mflq.MflqWarning, match="several equilibria"):
        solved = mflq.solve(A=0, A_mean=-2, B=1, Q=1, R=1, Gamma=1.25, solution="nash")
    np.testing.assert_allclose(-2 - solved.K - solved.Ks, -1 - np.sqrt(0.75))


@pytest.mark.command
def test_the_literatures_letters_point_to_their_keys(cli):
    for written, key in {"system.G": "system.A_mean", "system.f": "system.offset", "cost.eta": "cost.target"}.items():
        assert key in cli.refusal(2, "solve", PAPER, "--set", f"{written}=1")
    assert "systemic-risk" in cli.refusal(2, "init", "--example", "banks")
    assert cli("init", "--example", "paper").stdout == cli("init").stdout == PAPER.read_text()


def test_keywords_of_release_1_keep_their_meaning():
    with pytest.warns(mflq.MflqWarning, match="population__horizon"):
        assert mflq.evaluate(PAPER, horizon=30, paths=64).cost.horizon == 30
    with pytest.warns(mflq.MflqWarning, match="cost__horizon"):
        assert "schedule" not in mflq.solve(PAPER, horizon=30)
    assert mflq.solve(PAPER, offset=False).k == 0
    assert mflq.solve(PAPER, offset=[0, 1]).k != 0


@pytest.mark.parametrize(("time", "discount"), [("discrete", 0), ("discrete", 0.1), ("continuous", 0)])
def test_a_run_over_a_long_horizon_simulates_only_until_the_loop_has_settled(time, discount):
    keys = {"time": time, "A": 0.5, "B": 1, "Sigma": 0.3, "Q": 1, "R": 1, "Gamma": 0.5, "discount": discount}
    cost = mflq.run(**keys, cost__horizon=1e8).cost
    forever = mflq.run(**keys).cost
    # Without a discount, the cost over a long horizon is that many times the long-run average.
    assert cost["exact"] == pytest.approx(forever["exact"] * (1 if discount else 1e8), rel=1e-6)
    assert cost["horizon"] < 1000
    assert abs(cost["simulated"] - cost["exact"]) < 4 * cost["stderr"] < 0.1 * cost["exact"]
