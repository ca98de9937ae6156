"""Runs the manual's commands, and holds what it says to what they print."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from support import ROOT, datasets

import mflq


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


def run_in(folder, script):
    path = os.pathsep.join([str(ROOT / "build"), str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_from_a_model_to_a_study(tmp_path):
    printed = run_in(tmp_path, "".join(blocks("docs/tutorial-model.md", "sh")))
    assert printed.count("the data support this answer") == 3
    assert "warning" not in printed
    assert (tmp_path / "carts.html").exists()


def test_from_a_rigs_log_to_a_running_controller(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    _, learn, leave_out, design, loop, header = (
        run_in(tmp_path, block) for block in blocks("docs/tutorial-rig.md", "sh")
    )
    assert all(
        words in learn for words in ("the data support", "filter estimator was chosen", "1 spike", "2 samples after")
    )
    assert "the data support" not in leave_out
    assert "mflq design" in leave_out
    assert "the data support this controller" in design
    angles = np.array(re.findall(r"angle = (\S+)", loop), dtype=float)
    np.testing.assert_allclose(angles[[0, -3, -2, -1]], [3, 3.5, 3.5, 3.5], atol=0.08)
    assert "mflq_controller_step" in header
    exact, learned = mflq.solve(A=[[0, 1], [-2, -0.8]], B=[0, 1.5], Q=1, R=0.5).K, datasets(tmp_path / "gains.h5")
    assert f"K = [{exact[0, 0]:.3f} {exact[0, 1]:.3f}]" in (ROOT / "docs" / "tutorial-rig.md").read_text()
    assert np.all(np.abs(learned["result/K"] - exact) < 2 * learned["result/K_stderr"])


def test_the_readme_shows_real_output(tmp_path):
    lines = blocks("README.md", "console")[0].splitlines()
    printed = run_in(tmp_path, "\n".join(line[2:] for line in lines if line.startswith("$ ")))
    for line in lines:
        assert line.startswith("$ ") or line.removesuffix("...").rstrip() in printed
    program = blocks("README.md", "python")[0]
    (tmp_path / "readme.py").write_text(program)
    assert re.findall(r"# (\[.*)", program) == run_in(tmp_path, "python readme.py").splitlines()


def test_the_python_of_the_reference_runs(tmp_path):
    (tmp_path / "reference.py").write_text("".join(blocks("docs/reference.md", "python")))
    assert run_in(tmp_path, "mflq init > problem.toml; python -W error::UserWarning reference.py").startswith("True")


def test_the_tutorials_write_different_files():
    model, rig = (
        set(re.findall(r"-o (\S+)", (ROOT / f"docs/tutorial-{name}.md").read_text())) for name in ("model", "rig")
    )
    assert len(model) > 1
    assert not model & rig


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                    page,
                    anchor,
                )
