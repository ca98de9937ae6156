"""``horizon=`` sets a finite horizon where the problem has one, and otherwise warns of what it does."""

import pytest
from support import ROOT

import mflq

MEAN_VARIANCE = ROOT / "examples" / "mean_variance.toml"
QUICK = {"A": -1, "B": 1, "C": 0.3, "Q": 1, "R": 1, "max_frequency": 5, "dt": 0.02}
NAMES_BOTH = "cost__horizon=.*population__horizon="


def test_every_job_sets_the_horizon_of_a_problem_that_has_one(tmp_path):
    expected = mflq.solve(MEAN_VARIANCE, cost__horizon=4)
    assert expected.k != mflq.solve(MEAN_VARIANCE).k
    assert mflq.solve(MEAN_VARIANCE, horizon=4).k == expected.k
    run = mflq.run(MEAN_VARIANCE, tmp_path / "run.h5", horizon=4, dt=0.002)
    assert (run.exact.k, run.schedule.time[-1]) == (expected.k, 4)
    assert mflq.learn(run, horizon=3).schedule.time[-1] == 3
    assert mflq.evaluate(MEAN_VARIANCE, horizon=4, policy=expected).cost.horizon == 4
    data = mflq.simulate(MEAN_VARIANCE, tmp_path / "data.h5", horizon=5, paths=8)
    study = mflq.study(MEAN_VARIANCE, tmp_path / "study.h5", horizon=5, paths=400, repeats=1, dt=0.002)
    assert all("horizon = 5.0" in result.problem.split("[initial]")[0] for result in (data, study))


def test_a_mapping_or_a_terminal_cost_makes_the_horizon_finite_too():
    sections = {"system": {"A": 0, "B": 1}, "cost": {"Q": 1, "R": 1}}
    for cost in ({"horizon": 1}, {"Q_terminal": 1}):
        assert mflq.solve(sections | {"cost": sections["cost"] | cost}, horizon=2).schedule.time[-1] == 2
    assert mflq.solve(sections, horizon=2, Q_terminal=1).schedule.time[-1] == 2


def test_elsewhere_it_does_what_it_did_and_warns_at_the_callers_line(tmp_path):
    with pytest.warns(mflq.MflqWarning, match=NAMES_BOTH) as issued:
        run = mflq.run(output=tmp_path / "run.h5", horizon=20, **QUICK)
    assert issued[0].filename == __file__
    assert "schedule" not in run
    assert run.cost.horizon == 20
    with pytest.warns(mflq.MflqWarning, match=NAMES_BOTH):
        assert mflq.learn(run, horizon=2).schedule.time[-1] == 2
    with pytest.warns(mflq.MflqWarning, match=NAMES_BOTH):
        assert "schedule" not in mflq.solve(MEAN_VARIANCE, cost__horizon=float("inf"), horizon=3, Q=1, R=1)


def test_a_cost_that_replaces_the_stored_one_decides(tmp_path):
    run = mflq.run(output=tmp_path / "run.h5", cost__horizon=1, **QUICK)
    with pytest.warns(mflq.MflqWarning, match=NAMES_BOTH):
        mflq.learn(run, {"cost": {"Q": 1, "R": 2}}, horizon=2)
