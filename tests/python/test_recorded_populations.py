import warnings

import numpy as np
import pytest
from herd import paper_coupled, record_herd, scalar_herd
from stacked import random_problem
from support import PAPER, relative_error, write_log

import mflq

FEEDBACK = [[6, -3]]


def learn(log, problem, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mflq.MflqWarning)
        return mflq.learn(None, {"cost": problem["cost"]}, **log, **options)


def assert_right(learned, problem, names=("K", "Ks")):
    # Five standard errors of a t with 31 degrees of freedom: 2e-5 for each entry.
    exact = mflq.solve(problem)
    for name in names:
        assert np.all(np.abs(learned[name] - exact[name]) < 5 * learned.stderr[name]), name
        assert np.linalg.norm(learned.stderr[name]) < 0.1 * np.linalg.norm(exact.K), name
    assert learned.verdict.clean, learned.warnings


@pytest.fixture(scope="module")
def herd():
    return record_herd(paper_coupled(), 0, feedback=FEEDBACK)


def test_one_population_gives_the_gains_once_it_is_declared(herd):
    learned, exact = learn(herd, paper_coupled(), interacting=True), mflq.solve(paper_coupled())
    assert_right(learned, paper_coupled())
    assert relative_error(learned.K, exact.K) < 0.02
    assert relative_error(learned.Ks, exact.Ks) < 0.08
    np.testing.assert_allclose(learned.A_mean, -0.2 * np.eye(2), atol=0.03)


@pytest.mark.parametrize(
    ("pull", "common", "sign"), [(-0.05, 0, "the average of x"), (0, 0.1, "correlation"), (0, 0, None)]
)
def test_undeclared_coupling_is_found_and_the_flag_named(pull, common, sign):
    problem = paper_coupled(pull, common)
    learned = learn(record_herd(problem, 1, feedback=FEEDBACK, individual=0), problem)
    assert learned.verdict.clean == (sign is None)
    assert sign is None or any(sign in text and "--interacting" in text for text in learned.warnings)


def test_a_shared_probe_alone_leaves_b_open_until_b_mean_is_ruled_out():
    log = record_herd(paper_coupled(), 2, feedback=FEEDBACK, individual=0)
    with pytest.raises(mflq.InsufficientData, match=r"B \+ B_mean = \[\[0\.(2|19).*learning.mean_input"):
        learn(log, paper_coupled(), interacting=True)
    learned = learn(log, paper_coupled(), interacting=True, mean_input=False)
    assert_right(learned, paper_coupled())
    assert any("assumed to be zero" in note for note in learned.notes)


def test_agents_may_join_leave_and_miss_samples_on_a_flawed_rig(herd):
    random = np.random.default_rng(0)
    x, u = herd["x"] + [10, -4], np.roll(herd["u"], -2, axis=1)
    x[random.random(x.shape) < 0.02] = np.nan
    x[3, 500, 0] += 300
    kept = [np.arange(100 * (agent == 1), 800 if agent == 2 else 1089) for agent in range(100)]
    kept = [samples[random.random(len(samples)) > 0.02] for samples in kept]
    log = {
        "t": [herd["t"][k] for k in kept],
        "x": list(map(np.take, x, kept, [0] * 100)),
        "u": list(map(np.take, u, kept, [0] * 100)),
    }
    learned = learn(log, paper_coupled(), interacting=True)
    assert_right(learned, paper_coupled())
    assert (learned.delay, learned.spikes) == (2, 1)


def test_noisy_sensors_withhold_the_clean_verdict(herd):
    log = herd | {"x": herd["x"] + np.random.default_rng(0).normal(0, 0.01, herd["x"].shape)}
    assert "correlated_residuals" in learn(log, paper_coupled(), interacting=True).warning_codes
    with pytest.raises(mflq.InputError, match="--interacting"):
        learn(log, paper_coupled(), interacting=True, estimator="filter")


@pytest.mark.parametrize("discrete", [False, True])
def test_several_populations_with_every_term_give_an_equilibrium(discrete):
    problem = random_problem(3, discrete=discrete, solution="nash")
    logs = [
        record_herd(problem, seed, agents=8, samples=300, step=0.04, individual=2, shared=0.3) for seed in range(12)
    ]
    log = {"t": logs[0]["t"]} | {name: np.concatenate([one[name] for one in logs]) for name in "xu"}
    learned = learn(log, problem, population=np.repeat(list("abcdefghijkl"), 8), discrete=discrete)
    assert_right(learned, problem, ("K", "Ks", "k"))
    assert learned.mean_field.identified_spread[-1].min() > 0


def test_a_discrete_model_designs_for_a_slow_controller():
    plant = paper_coupled(0)
    log = record_herd(plant, 4, agents=40, samples=300, step=0.25, feedback=[[8, -3]], shared=0)
    learned = learn(log, plant, discrete=True)
    flow = np.linalg.matrix_power(
        np.eye(3) + np.vstack([np.hstack([plant["system"][name] for name in "AB"]), [0, 0, 0]]) / 2**22, 2**20
    )
    assert np.all(
        np.abs(np.hstack([learned.A, learned.B]) - flow[:2]) < 5 * np.hstack([learned.stderr.A, learned.stderr.B])
    )
    assert learned.verdict.stable_when_sampled
    with pytest.raises(mflq.InputError, match="even steps"):
        learn(log | {"t": log["t"] + 0.05 * (np.arange(300) % 2)}, plant, discrete=True)


@pytest.mark.command
def test_a_column_tells_populations_apart_in_a_file(cli):
    logs = [record_herd(paper_coupled(), seed, agents=10, samples=300, feedback=FEEDBACK) for seed in (5, 6)]
    lines = ["farm,path,t,x1,x2,u1"]
    for name, log in zip(("north", "south"), logs, strict=True):
        write_log(cli.folder / "one.csv", **log)
        lines += [f"{name},{line}" for line in (cli.folder / "one.csv").read_text().splitlines()[1:]]
    (cli.folder / "log.csv").write_text("\n".join(lines) + "\n")
    assert cli.json("import", "log.csv", "-o", "log.h5", "--population", "farm")["population_count"] == 2
    # Without the column, each agent's clock restarts, which tells the same.
    assert cli.json("import", "log.csv", "-o", "same.h5", "--interacting")["population_count"] == 2
    learned = cli.json("learn", "log.h5", "--problem", PAPER)
    both = {"t": logs[0]["t"]} | {name: np.concatenate([log[name] for log in logs]) for name in "xu"}
    np.testing.assert_allclose(learned["Ks"], learn(both, paper_coupled(), population=[0] * 10 + [1] * 10).Ks)
    assert "least-squares" in cli.refusal(2, "learn", "log.h5", "--problem", PAPER, "--estimator", "least-squares")


def test_a_large_gain_on_the_average_is_unstable_when_sampled():
    # K + Ks is near 30, so at a step of 0.1 the average is multiplied by about -2. K alone is 0.4.
    problem = scalar_herd(common=0.3)
    log = record_herd(problem, 0, agents=20, samples=400, step=0.1, individual=1, shared=0.1)
    for weight in (1, 900):
        learned = learn(log, {"cost": {"Q": 1, "R": 1, "Q_mean": weight}}, interacting=True)
        assert learned.verdict.stable_when_sampled == (weight == 1)
        assert ("unstable_when_sampled" in learned.warning_codes) == (weight == 900)


def test_part_of_a_population_gives_the_coupling_once_its_size_is_known():
    problem, plain, corrected = scalar_herd(common=0.1), [], []
    for seed in range(8):
        log = record_herd(problem, seed, samples=1000, step=0.05, individual=1, shared=0.1)
        log |= {name: log[name][:5] for name in "xu"}
        plain.append(learn(log, problem, interacting=True))
        corrected.append(learn(log, problem, interacting=True, population_size=100))
    assert all(any("learning.population_size" in note for note in one.notes) for one in plain)
    # The mean of eight has a standard error of 0.04 without the key, and of 0.05 with it.
    assert np.mean([one.A_mean for one in plain]) > -0.4
    assert np.mean([one.A_mean for one in corrected]) == pytest.approx(-0.5, abs=0.13)
    assert sum(one.verdict.clean for one in corrected) >= 6
    np.testing.assert_array_equal(learn(log, problem, interacting=True, population_size=5).K, plain[-1].K)
    with pytest.raises(mflq.InputError, match="5 agents of a population are recorded"):
        learn(log, problem, interacting=True, population_size=4)
    with pytest.raises(mflq.InputError, match="--interacting"):
        learn(log, problem, population_size=100)


def test_a_short_panel_gets_error_bars_that_cover():
    problem, distances = scalar_herd(noise=0.1, common=0.03), []
    exact = mflq.solve(problem)
    for seed in range(100):
        log = record_herd(problem, seed, agents=11, samples=20, step=0.1, individual=1, shared=0.3)
        learned = learn(log, problem, interacting=True)
        distances.append([abs(learned[name] - exact[name]) / learned.stderr[name] for name in ("K", "Ks")])
    # At a true rate of 94%, fewer than 87 of 100 has a chance of 0.003.
    assert np.sum(np.less(distances, 1.96), axis=0).min() >= 87
    with pytest.raises(mflq.InsufficientData, match="at least 9 samples"):
        learn(log | {"t": log["t"][:7], "x": log["x"][:, :7], "u": log["u"][:, :7]}, problem, interacting=True)
