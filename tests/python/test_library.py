"""The engine without files, and what no job may do however it is called."""

import re

import numpy as np
import pytest
from support import PAPER, ROOT, datasets, record_paper_system, relative_error, write_log

import mflq
from mflq import plots

ORNSTEIN_UHLENBECK = {"A": [[-1.0]], "Sigma": 1, "duration": 1, "dt": 0.01, "distribution": "fixed", "mean": 2}


def test_simulate_needs_no_file_no_input_and_no_cost():
    tree = mflq.simulate(**ORNSTEIN_UHLENBECK, paths=4000, save_paths=7)
    last = tree["moments"].to_dataset().sel(time=1.0, z="x1", z_column="x1")
    assert abs(last["mean"] - 2 / np.e) < 5 * last["mean_stderr"]
    assert abs(last["second"] - (4 / np.e**2 + (1 - np.e**-2) / 2)) < 6 * last["second_stderr"]
    assert dict(tree["paths/x"].sizes) == {"path": 7, "time": 101, "state": 1}
    assert len(plots.paths(tree).axes) == 1


def test_memory_file_and_chunks_hold_the_same_numbers(tmp_path):
    keys = {"paths": 302, "duration": 0.5, "sampling": "antithetic", "save_paths": 302, "save_every": 3}
    mflq.simulate(PAPER, tmp_path / "data.h5", **keys)
    stored, tree = datasets(tmp_path / "data.h5"), mflq.simulate(PAPER, **keys)
    for name in ("moments/time", "moments/mean", "moments/second_stderr", "paths/x", "paths/u"):
        np.testing.assert_array_equal(tree[name], stored[name], err_msg=name)
    chunks = list(mflq.path_chunks(PAPER, paths_per_chunk=99, **keys))
    assert [int(chunk.path[0]) for chunk in chunks] == [0, 100, 200, 300]
    np.testing.assert_array_equal(np.concatenate([chunk.u for chunk in chunks]), stored["paths/u"])


def test_a_system_without_inputs_goes_through_every_command(cli):
    (cli.folder / "plain.toml").write_text("[system]\nA = -1\nSigma = 1\n[simulation]\nduration = 0.1\n")
    assert "mean square" in cli("simulate", "plain.toml").stdout
    printed = cli.json("simulate", "plain.toml", "--paths", 300)
    cli("simulate", "plain.toml", "-o", "data.h5")
    cli("simulate", "plain.toml", "-o", "data.h5", "--paths", 300, "--resume")
    with mflq.open(cli.folder / "data.h5") as tree:
        np.testing.assert_array_equal(printed["moments"]["mean"], tree["moments/mean"])
    assert cli("export", "data.h5", "paths").stdout.startswith("path,t,x1\n0,0")
    assert "without inputs" in cli.refusal(2, "learn", "data.h5")
    assert "system.B is missing" in cli.refusal(2, "run", "plain.toml")


def test_no_job_overwrites_its_input(tmp_path, files, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem, result = tmp_path / "p.toml", tmp_path / "result.h5"
    problem.write_bytes(PAPER.read_bytes())
    result.write_bytes((files / "result.h5").read_bytes())
    (tmp_path / "link").symlink_to(problem)
    t, x, u = record_paper_system(0, episodes=2, seconds=1)
    for call in (
        lambda: mflq.run("p.toml", "p.toml", force=True),
        lambda: mflq.simulate("p.toml", "link", force=True),
        lambda: mflq.evaluate(problem, "./p.toml", force=True),
        lambda: mflq.evaluate(PAPER, result, policy="result.h5", force=True),
        lambda: mflq.study(problem, problem, force=True),
        lambda: mflq.study(problem, csv="p.toml", force=True),
        lambda: mflq.study(problem, "both", csv=tmp_path / "both"),
        lambda: mflq.learn(files / "run.h5", problem, problem, force=True),
        lambda: mflq.learn(None, problem, problem, t=t, x=x, u=u, force=True),
        lambda: mflq.import_logs("p.toml", problem, force=True),
    ):
        with pytest.raises(mflq.InputError, match="would overwrite"):
            call()
    assert problem.read_bytes() == PAPER.read_bytes()
    assert result.read_bytes() == (files / "result.h5").read_bytes()


def test_learn_takes_another_input_hold_or_refuses_it(tmp_path, files):
    write_log(tmp_path / "log.csv", *record_paper_system(0, episodes=8, seconds=5))
    for hold in ("zero", "linear"):
        mflq.import_logs(tmp_path / "log.csv", tmp_path / f"{hold}.h5", input_hold=hold)
    as_imported = mflq.learn(tmp_path / "zero.h5", PAPER)
    np.testing.assert_array_equal(mflq.learn(tmp_path / "linear.h5", PAPER, input_hold="zero").B, as_imported.B)
    with pytest.raises(mflq.InputError, match="hold"):
        mflq.learn(files / "run.h5", input_hold="zero")


def test_stored_agents_must_fit_and_only_those_are_kept(cli):
    flags = ["--agents", "1e9", "--set", "population.save_agents=1e9"]
    for command in ("evaluate", "run"):
        assert "Lower population.save_agents" in cli.refusal(2, command, PAPER, "-o", "out.h5", *flags)


@pytest.mark.parametrize("discount", [100, 31])
def test_a_loop_that_only_the_discount_makes_stable_runs(discount):
    result = mflq.run(A=15, B=1, Q=1, R=1, discount=discount, K0=20)
    shifted = 15 - discount / 2
    assert result.K.item() == pytest.approx(shifted + np.hypot(shifted, 1), rel=1e-5)
    assert "only under the discount" in result.notes[0]
    field = result.mean_field
    np.testing.assert_allclose(field.monte_carlo[:, 0], 0.5 * np.exp((15 - result.K.item()) * field.time), rtol=1e-6)
    assert abs(result.cost.simulated - result.cost.exact) < 6 * result.cost.stderr


def test_zero_stands_for_a_matrix_of_any_shape():
    system = {"A": [[0, 1], [-1, 0]], "B": np.eye(2)[:, [0, 1, 1]], "Q": 1, "R": 1}
    C, D = [0.1 * np.eye(2), np.full((2, 2), 0.2)], np.full((2, 3), 0.1)
    for short, long in [
        ({"C": C[0], "D": 0}, {"C": C[0], "D": 0 * D}),
        ({"C": C, "D": 0}, {"C": C, "D": [0 * D] * 2}),
        ({"C": 0, "D": [D, D]}, {"C": [0 * C[0]] * 2, "D": [D, D]}),
        ({"C": C, "D": [0, D]}, {"C": C, "D": [0 * D, D]}),
    ]:
        np.testing.assert_array_equal(mflq.solve(**system, **short, K0=0).K, mflq.solve(**system, **long).K)


def test_unstable_systems_need_no_exploration_settings(cli):
    (cli.folder / "p.toml").write_text(
        "[system]\nA = [[0, 1, 0], [60, -1, 4], [0, 0, -9]]\nB = [0, 0, 9]\nD = [0, 0, 0.4]\n[cost]\nQ = 1\nR = 0.1\n"
    )
    result = cli.json("run", "p.toml", "-o", "run.h5")
    assert relative_error(result["K"], result["exact"]["K"]) < 0.02
    assert result["warnings"] == []
    # The note is enough to repeat the run, and a resumed run makes the same choice.
    keys = re.findall(r"(\w+\.\w+) = (\[\[.*?\]\]|[\d.e-]*\d)", result["notes"][0])
    assert cli.json("run", "p.toml", *(f"--set={key}={value}" for key, value in keys))["K"] == result["K"]
    assert cli.json("run", "p.toml", "-o", "run.h5", "--paths", 300, "--resume")["notes"] == result["notes"]
    study = cli.json("study", "p.toml", "--paths", 32, "--repeats", 2, "--estimator", "instrumental")
    assert study["rows"][0]["failures"] == 0
    assert "exploration.K0" in cli.refusal(3, "run", "p.toml", "--set", "exploration.K0=0")
    assert mflq.run(A=[[0.3, 0.7], [-0.9, 0.5]], B=[0.2, 0], C=0.05, Q=1, R=1).notes == []


def test_each_warning_has_a_code_and_prints_once(cli):
    flags = ["--set", "cost.Q=[3 0; 0 -0.01]", "--set", "simulation.dt=0.02"]
    result = cli.json("run", PAPER, "-o", "run.h5", *flags)
    assert result["warning_codes"] == ["indefinite_cost", "coarse_for_probe"]
    assert cli.json("info", "run.h5")["warning_codes"] == result["warning_codes"]
    assert cli("run", PAPER, *flags).stderr.count("indefinite") == 1
    heavy = ["--set=system.C=1.5", "--set=system.D=0", "--set=system.B=[[2],[1]]", "--set=exploration.amplitude=0.01"]
    assert "heavy_tails" in cli.json("run", PAPER, *heavy)["warning_codes"]


def test_the_manual_lists_exactly_the_warning_codes_of_the_source():
    paths = [path for folder in ("algorithms", "io", "app") for path in (ROOT / folder).rglob("*.cpp")]
    source = "".join(path.read_text() for path in paths if path.name != "report_tree.cpp")
    made = r"Finding|warn\(|warn\(\s*[\w.]+,\s*\{|(?:warnings_?|doubts)\.push_back\(|return \{|Warning"
    codes = set(re.findall(rf'(?:{made})\s*\{{\s*"([a-z_]+)",', source))
    codes.update(re.findall(r'code="(\w+)"', "".join(path.read_text() for path in (ROOT / "python").rglob("*.py"))))
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / "warnings.md").read_text(), re.MULTILINE)
    assert {code for row in rows for code in re.findall(r"`(\w+)`", row)} == codes
