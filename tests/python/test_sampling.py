import numpy as np
import pytest
from support import PAPER, assert_same_datasets, settings

import mflq
from mflq import plots

QUICK = {"dt": 0.002, "duration": 2, "save_every": 20}


@pytest.mark.command
@pytest.mark.parametrize("keys", [{"sampling": "sobol"}, {"increments": "discrete", "sampling": "antithetic"}])
def test_a_resumed_run_has_the_bits_of_a_whole_one(cli, keys):
    job = ["run", PAPER, *settings(duration=0.6, save_paths=3, **keys)]
    cli(*job, "-o", "parts.h5", "--paths", 10)
    for paths in (300, 1000):
        cli(*job, "-o", "parts.h5", "--paths", paths, "--resume")
    cli(*job, "-o", "whole.h5", "--paths", 1000)
    assert_same_datasets(cli.folder / "parts.h5", cli.folder / "whole.h5")
    assert all(f'{key} = "{value}"' in cli.json("info", "whole.h5")["problem"] for key, value in keys.items())


@pytest.mark.command
@pytest.mark.parametrize(
    ("sampling", "says"), [("antithetic", "antithetic pairs"), ("sobol", "Sobol"), ("independent", "")]
)
def test_importing_dependent_paths_says_that_the_errors_take_them_for_independent(cli, sampling, says):
    cli("simulate", PAPER, "-o", "paths.h5", "--paths", 32, *settings(duration=0.2, sampling=sampling))
    imported = cli("import", "paths.h5", "-o", "log.h5")
    assert says in imported.stdout
    assert ("take them for independent" in imported.stdout) == bool(says)


@pytest.mark.command
def test_sobol_points_meet_a_target_sooner(cli):
    job = ["simulate", PAPER, "--paths", 10**6, "--target", "moments", "--relative", 0.02, "--absolute", 0.05]
    needed = [cli.json(*job, *settings(duration=0.2, sampling=name))["paths"] for name in ("independent", "sobol")]
    assert needed[0] > 10 * needed[1]


def test_a_study_compares_methods_and_their_error_bars_hold(tmp_path):
    """Over 60 repeats, a true coverage of 93% falls below 82% once in 300."""
    methods = ["independent", "antithetic", "sobol"]
    plan = {"paths": 256, "repeats": 60, "estimator": "instrumental"}
    rows = mflq.study(PAPER, tmp_path / "study.h5", sampling=methods, **plan, **QUICK).rows
    assert [row["sampling"] for row in rows] == methods
    rows += mflq.study(PAPER, increments="discrete", **plan, **QUICK).rows
    for row in rows:
        assert min(row["coverage"][name] for name in ("K", "Ks", "mean", "second_moment", "mean_field_sampling")) > 0.82
    independent, _, sobol, discrete = ({name: error["median"] for name, error in row["error"].items()} for row in rows)
    assert sobol["mean"] < independent["mean"] / 2
    assert sobol["mean_field_sampling"] < independent["mean_field_sampling"] / 2
    assert abs(np.log(discrete["K"] / independent["K"])) < 0.6
    assert {panel.get_xlabel() for panel in plots.sampling(tmp_path / "study.h5").axes} == {"paths", "seconds"}


@pytest.mark.command
def test_what_a_study_cannot_do_is_refused_by_name(cli):
    assert "sobol" in cli.refusal(2, "study", PAPER, "--sampling", "halton")
    assert "increments" in cli.refusal(2, "study", PAPER, "--sampling", "sobol", *settings(increments="discrete"))
    assert "filter" in cli.refusal(2, "study", PAPER, "--set", "learning.estimator=filter")
