"""What can be done with a result: apply its policy, pass it on, and print it."""

import copy
import json
import pickle

import numpy as np
import pandas
import pytest
import scipy.integrate
import scipy.linalg
from support import PAPER, ROOT

import mflq
from mflq import plots

MEAN_VARIANCE = ROOT / "examples" / "mean_variance.toml"
QUICK = {"A": -1, "B": 1, "C": 0.3, "Q": 1, "R": 1, "Gamma": 0.5, "max_frequency": 5, "dt": 0.02}


def random_problem(seed):
    """Three states and two inputs, with an offset, a target and coupling."""
    random = np.random.default_rng(seed)
    shapes = {"A": (3, 3), "B": (3, 2), "offset": 3, "target": 3, "mean": 3}
    small = {"A_mean": (3, 3), "B_mean": (3, 2), "Gamma": (3, 3), "C": (3, 3)}
    problem = {name: 0.6 * random.normal(size=shape) for name, shape in shapes.items()}
    problem |= {name: 0.1 * random.normal(size=shape) for name, shape in small.items()}
    return problem | {"Q": 1, "R": 0.5, "distribution": "fixed"}


def mean_drift(problem, x, u):
    return (problem["A"] + problem["A_mean"]) @ x + (problem["B"] + problem["B_mean"]) @ u + problem["offset"]


def test_a_finite_horizon_has_the_closed_form_at_any_time():
    # dx = u dt with Q = R = 1 has K = tanh(T - t), and its mean is cosh(T - t) / cosh(T).
    exact = mflq.solve(A=0, B=1, Q=1, R=1, cost__horizon=3, distribution="fixed", mean=1)
    t = np.array([0, 0.123, 1.5, 2.999, 3])
    np.testing.assert_allclose(exact.policy(t, np.full(5, 2.0))[:, 0], -2 * np.tanh(3 - t), atol=1e-6)
    np.testing.assert_allclose(exact.mean_field_at(t)[:, 0], np.cosh(3 - t) / np.cosh(3), rtol=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("horizon", [{}, {"cost__horizon": 2.5, "Q_terminal": 3}])
def test_agents_that_follow_the_policy_average_to_its_mean_field(seed, horizon):
    problem = random_problem(seed)
    exact = mflq.solve(**problem, **horizon)
    times = np.linspace(0, 2.5, 8)

    def slope(t, x):
        return mean_drift(problem, x, exact.policy(t, x, xbar=x))

    path = scipy.integrate.solve_ivp(slope, (0, 2.5), problem["mean"], t_eval=times, rtol=1e-10, atol=1e-12).y.T
    np.testing.assert_allclose(exact.mean_field_at(times), path, atol=1e-7)
    np.testing.assert_allclose(exact.policy(times, path), exact.policy(times, path, xbar=path), atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("horizon", [{}, {"cost__horizon": 13}])
def test_in_discrete_time_the_policy_takes_each_steps_own_gains(seed, horizon):
    problem = random_problem(seed)
    exact = mflq.solve(**problem, **horizon, time="discrete")
    x = problem["mean"]
    for step in range(13):
        K, Ks, k = (exact.schedule[name][step] if horizon else exact[name] for name in ("K", "Ks", "k"))
        u = exact.policy(step, x)
        np.testing.assert_allclose(u, -(K + Ks) @ x - k, atol=1e-10)
        x = mean_drift(problem, x, u)
    np.testing.assert_allclose(exact.mean_field_at(13), x, atol=1e-10)
    with pytest.raises(mflq.InputError, match="whole number"):
        exact.policy(0.5, x)


def test_a_learned_policy_goes_on_past_its_stored_mean_field_and_takes_arrays_of_agents():
    result = mflq.run(PAPER)
    agents = np.random.default_rng(0).normal(size=(4, 5, 2))
    late = scipy.linalg.expm(15 * (result.A - result.B @ (result.K + result.Ks))) @ [2, 2]
    np.testing.assert_allclose(result.policy(15, agents), -agents @ result.K.T - result.Ks @ late)
    np.testing.assert_array_equal(result.policy(15, agents[1, 2]), result.policy(15, agents)[1, 2])
    field = result.mean_field
    np.testing.assert_allclose(result.mean_field_at(field.time[::999]), field.identified[::999], atol=1e-9)
    np.testing.assert_allclose(result.exact.policy(1, agents), mflq.solve(PAPER).policy(1, agents))


def test_a_policy_from_a_log_holds_the_operating_point():
    paths = mflq.simulate(**QUICK, Sigma=0.1, paths=20)["paths"]
    learned = mflq.learn(t=paths["time"], x=paths["x"] + 300, u=paths["u"] + 50, Q=1, R=1, input_hold="linear")
    point = learned.operating_point
    assert abs(point.x[0] - 300) < 2
    np.testing.assert_allclose(learned.policy(7, point.x + 1), point.u - learned.K[0])
    assert "count from the policy's operating point" in mflq.evaluate(**QUICK, policy=learned, paths=64).notes[0]


def test_under_common_noise_the_policy_asks_for_the_average():
    banks = mflq.solve(ROOT / "examples" / "systemic_risk.toml")
    assert banks.policy(0.5, 0.7, xbar=0.7) == pytest.approx(0, abs=1e-9)
    with pytest.warns(mflq.MflqWarning, match="Pass the average as xbar"):
        banks.policy(0.5, 0.7)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((2.1, 1), "from 0 to 2"),
        ((-1, 1), "from 0 to 2"),
        ((np.nan, 1), "from 0 to 2"),
        (([0, 1], [1, 2, 3]), "broadcast"),
        ((0, "one"), "real numbers"),
    ],
)
def test_a_policy_refuses_what_it_cannot_answer(arguments, words):
    with pytest.raises(mflq.InputError, match=words):
        mflq.solve(MEAN_VARIANCE).policy(*arguments)


def test_results_without_gains_and_states_of_another_size_are_refused():
    with pytest.raises(mflq.InputError, match="must hold 2 states"):
        mflq.solve(PAPER).policy(0, np.zeros((2, 7)))
    for result in (mflq.evaluate(PAPER, paths=16), mflq.run(**QUICK).stderr):
        with pytest.raises(mflq.InputError, match="no policy"):
            result.policy(0, [1, 1])


@pytest.mark.parametrize("more", [{}, {"cost__horizon": 2}, {"time": "discrete", "discount": 0.1}])
def test_evaluate_takes_a_solution_its_json_or_plain_gains(more):
    problem = random_problem(0) | more | {"paths": 80, "population__mean_field": "observed"}
    problem["population__paths"] = problem.pop("paths")
    exact, optimal = mflq.solve(**problem), mflq.evaluate(**problem).cost
    plain = {name: exact[name] for name in ("K", "Ks", "k", "schedule") if name in exact}
    for policy in (exact, json.loads(exact.to_json()), plain):
        cost = mflq.evaluate(**problem, policy=policy).cost
        assert (cost.exact, cost.simulated) == pytest.approx((optimal.exact, optimal.simulated), rel=1e-12)


def test_plain_gains_cost_what_lyapunovs_equation_says():
    A, B, K, start = np.array([[0, 1], [-1, 0]]), np.array([[0], [1]]), np.array([[1.0, 2.0]]), np.array([1, -2])
    value = scipy.linalg.solve_continuous_lyapunov((A - B @ K).T, -np.eye(2) - K.T @ K)
    problem = {"A": A, "B": B, "Q": 1, "R": 1, "distribution": "fixed", "mean": start}
    assert mflq.evaluate(**problem, policy={"K": [1, 2], "Ks": 0}).cost.exact == pytest.approx(start @ value @ start)
    for policy, words in (({"K": K, "ks": K}, "K and Ks"), ({"K": K.T, "Ks": K.T}, "does not fit")):
        with pytest.raises(mflq.InputError, match=words):
            mflq.evaluate(**problem, policy=policy)


def test_learn_takes_a_result_only_while_its_file_is_the_one_that_it_wrote(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = mflq.run(output="run.h5", **QUICK)
    monkeypatch.chdir(ROOT)
    np.testing.assert_array_equal(mflq.learn(result).K, result.K)
    mflq.run(output=tmp_path / "run.h5", force=True, seed=2, **QUICK)
    with pytest.raises(mflq.FileError, match="has been replaced"):
        mflq.learn(result)
    with pytest.raises(mflq.InputError, match="output="):
        mflq.learn(mflq.run(**QUICK))
    drawn = next(line for line in plots.mean_field(result).axes[0].lines if line.get_label() == "identified")
    np.testing.assert_array_equal(drawn.get_ydata(), result.mean_field.identified[:, 0])


def test_a_plot_of_a_learned_result_is_of_that_result_and_not_of_its_data(tmp_path):
    learned = mflq.learn(mflq.run(output=tmp_path / "run.h5", **QUICK), R=0.1)
    assert plots.estimates(learned).axes[0].lines[0].get_xdata() == learned.K[0]
    with pytest.raises(mflq.InputError, match="with an output"):
        plots.paths(learned)


def test_results_survive_pickling_and_copying(tmp_path):
    result = mflq.run(output=tmp_path / "run.h5", **QUICK)
    u = result.policy(1, 2)
    for other in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert other.policy(1, 2) == u
        assert other.to_json() == result.to_json()
        assert plots.population(other).axes


def test_to_json_is_what_the_command_prints(cli):
    assert json.loads(mflq.solve(MEAN_VARIANCE).to_json()) == cli.json("solve", MEAN_VARIANCE)
    skipped = json.loads(mflq.evaluate(PAPER, agents=10**10).to_json())
    assert skipped["cost"]["simulated"] is None
    assert skipped == cli.json("evaluate", PAPER, "--agents=1e10")


def test_a_table_has_each_estimate_beside_its_error_and_the_exact_value():
    result = mflq.run(PAPER, state_names="p,q")
    table = result.to_frame().set_index(["quantity", "row", "column"])
    assert list(table.loc["Ks", "u1", "q"]) == [result.Ks[0, 1], result.stderr.Ks[0, 1], result.exact.Ks[0, 1]]
    assert "k" not in table.index.get_level_values("quantity")
    assert result._repr_html_().index("the data support") < result._repr_html_().index("<table")
    assert list(mflq.evaluate(PAPER, agents=[3, 9], paths=32).to_frame()["agents"]) == [3, 9]
    study = mflq.study(**QUICK, paths=[16, 32], repeats=3, estimator="instrumental")
    assert list(study.to_frame()["K"]) == [row.error.K.median for row in study.rows]


def test_mistaken_arguments_are_not_misread(tmp_path):
    exact = mflq.solve(PAPER, state_names=["p", "q"])
    row = pandas.Series({"q": 5.0, "spare": 9.0, "p": 2.0})
    np.testing.assert_array_equal(exact.policy(1, row), exact.policy(1, [2, 5]))
    np.testing.assert_array_equal(exact.policy(1, pandas.DataFrame([row] * 3)), exact.policy(1, [[2, 5]] * 3))
    for policy, words in (({"K": exact.K, "Ks": 0, "kk": 1}, "'kk'"), (exact.K, "must be a result")):
        with pytest.raises(mflq.InputError, match=words):
            mflq.evaluate(PAPER, policy=policy)
    learned = mflq.learn(mflq.run(output=tmp_path / "run.h5", **QUICK), output=tmp_path / "learned.h5")
    with pytest.raises(mflq.InputError, match="holds no data.*run.h5"):
        mflq.learn(learned)
