"""A designed controller must do the same in C, in Python and in python-control, and pay the predicted cost."""

import ctypes
import subprocess

import numpy as np
import pandas
import pytest
from design_families import draw_log

import mflq
from mflq import plots, report

pytestmark = pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
HOSTILE = "*/ #error <b>$\\x$ ??/"
# Runs the header from Python, so that the same loop can close around either controller.
WRAPPER = """#include "controller.h"
static mflq_controller controller;
void init(void) { mflq_controller_init(&controller); }
void init_at(const double *v, const double *u) { mflq_controller_init_at(&controller, v, u); }
void step(const double *v, const double *applied, double *u) { mflq_controller_step(&controller, v, applied, u); }
"""
STRICT = ["cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wdouble-promotion", "-Werror"]
PLANT, Y, U = draw_log("heater", 0)


@pytest.fixture
def designed(tmp_path):
    frame = pandas.DataFrame({HOSTILE: Y[0, :, 0], "watts": U[0, :, 0]})
    columns = {"dt": 1, "states": [HOSTILE], "inputs": "watts"}
    return mflq.design(frame, output=tmp_path / "design.h5", Q=1, R=PLANT.R, setpoint=20.1, **columns)


def pointer(values):
    return None if values is None else np.ascontiguousarray(values, dtype=float).ctypes.data_as(ctypes.c_void_p)


def compiled(cli):
    cli("export", "design.h5", "controller", "-o", "controller.h")
    (cli.folder / "wrapper.c").write_text(WRAPPER)
    subprocess.run([*STRICT, "-shared", "-fPIC", "-nostdlib", "wrapper.c", "-o", "c.so"], cwd=cli.folder, check=True)
    (cli.folder / "single.c").write_text('#define MFLQ_REAL float\n#include "controller.h"\n')
    subprocess.run([*STRICT, "-c", "single.c"], cwd=cli.folder, check=True)
    library = ctypes.CDLL(str(cli.folder / "c.so"))

    def step(v, applied):
        u = np.zeros(1)
        library.step(pointer(v), pointer(applied), pointer(u))
        return u

    return library, step


def close_loop(step, samples, limit=np.inf, tells=True):
    """The readings and the applied inputs, from rest at the plant's offset of 20."""
    random = np.random.default_rng(1)
    w = random.multivariate_normal(np.zeros(len(PLANT.A)), PLANT.W, samples)
    v = 20 + np.sqrt(PLANT.V[0]) * random.normal(size=(samples, 1))
    x, u = np.zeros(len(PLANT.A)), np.zeros((samples, 1))
    for k in range(samples):
        v[k] += PLANT.C @ x
        u[k] = np.clip(step(v[k], u[k - 1] if tells else None), -limit, limit)
        x = PLANT.A @ x + PLANT.B @ u[k] + w[k]
    return v, u


def test_the_header_pays_the_predicted_cost(cli, designed):
    library, step = compiled(cli)
    library.init()
    v, u = close_loop(step, 101_000, tells=False)
    paid = ((v - 20.1) ** 2 + PLANT.R * (u - designed.controller.u0) ** 2)[1000:].reshape(20, -1).mean(axis=1)
    error = np.hypot(designed.stderr.predicted_cost, paid.std() / np.sqrt(len(paid)))
    assert abs(paid.mean() - designed.predicted_cost) < 3 * error < 0.5 * paid.mean()


def test_c_and_python_agree_under_saturation(cli, designed):
    library, step = compiled(cli)
    start = np.array([20.0]), np.array([0.0])
    library.init_at(*map(pointer, start))
    stored = mflq.read_controller(cli.folder / "design.h5")
    stored.reset(*start)
    in_c, in_python = (close_loop(one, 2000, limit=0.15)[1] for one in (step, stored.step))
    assert 0.05 < np.mean(np.abs(in_c) == 0.15) < 0.95
    np.testing.assert_allclose(in_c, in_python, atol=1e-9)
    with pytest.raises(mflq.InputError, match="finite"):
        stored.step([np.nan])


def test_the_applied_input_keeps_the_memory_true(designed):
    c, asked = designed.controller, []
    for tells in (True, False):
        c.reset([20], [0])
        commands = [c.step([20.0], [0.0] if tells else None) for _ in range(400)]
        asked.append(commands[-1] - commands[0])
    # The actuator is stuck and the plant at rest, so nothing new is learned, and the command must not creep.
    assert abs(asked[0][0]) < 1e-9 < 0.02 < abs(asked[1][0])


def test_python_control_gets_the_same_system(designed):
    control = pytest.importorskip("control")
    c, error = designed.controller, np.sin(np.arange(50.0))
    response = control.forced_response(c.to_control(), inputs=error).outputs
    np.testing.assert_allclose(response, [(c.step(c.v0 + e) - c.u0)[0] for e in error], atol=1e-9)


def test_the_report_shows_the_true_response_and_keeps_names_as_text(tmp_path, designed):
    assert report.main([str(tmp_path / "design.h5"), "-o", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text()
    assert page.count("<img") == 3
    assert "Verdict: the data support this controller" in page
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    frequency, gain = plots.frequency_response(tmp_path / "design.h5").axes[0].lines[0].get_data()
    slow = np.exp(1j * np.asarray(frequency)[:40, None, None])
    true = np.abs(PLANT.C @ np.linalg.inv(slow * np.eye(len(PLANT.A)) - PLANT.A) @ PLANT.B).ravel()
    np.testing.assert_allclose(np.asarray(gain)[:40], true, rtol=0.15)
    target, output = plots.step_response(tmp_path / "design.h5").axes[0].lines
    assert np.asarray(output.get_ydata())[[0, -1]] == pytest.approx([20.1, target.get_ydata()[0]], abs=0.02 * Y.std())
