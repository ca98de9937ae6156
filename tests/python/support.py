import os
import time
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
COMMAND = str(Path(os.environ.get("MFLQ_COMMAND", ROOT / "build" / "mflq")).resolve())
PAPER = ROOT / "examples" / "paper.toml"
EXACT_K = np.array([[8.38542249, -4.76423677]])
PAPER_COST = "[cost]\nQ = [[3, 0], [0, 2]]\nR = 1.25\nGamma = 0.9\n"


def settings(**keys):
    """--set flags for the [simulation] section."""
    return [word for key, value in keys.items() for word in ("--set", f"simulation.{key}={value}")]


def relative_error(value, exact):
    return np.linalg.norm(np.asarray(value) - exact) / np.linalg.norm(exact)


def datasets(source):
    """Every dataset of a file, by its path."""
    found = {}
    with h5py.File(source, "r") as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found


def assert_same_datasets(first, second):
    one, other = datasets(first), datasets(second)
    assert one.keys() == other.keys()
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


def episodes_of(file):
    """The samples (t, x, u) of each episode of a recording."""
    stored = datasets(file)
    return np.split(stored["samples/values"], np.cumsum(stored["samples/length"])[:-1])


def imported_episodes(cli, name, *flags):
    cli("import", name, "-o", "data.h5", "--force", *flags)
    return episodes_of(cli.folder / "data.h5")


def assert_episodes(found, expected):
    assert len(found) == len(expected)
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-12)


def refused_import(cli, name, *flags):
    message = cli.refusal(2, "import", name, "-o", "refused.h5", *flags)
    assert "damaged" not in message
    return message


def paths_in(file):
    try:
        with h5py.File(file, "r") as opened:
            return int(opened.attrs["paths"])
    except (FileNotFoundError, BlockingIOError):
        return 0


def wait_until(condition, process):
    """Polls while a process runs, and fails if it ends first."""
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def record_paper_system(seed, episodes=100, seconds=10.0):
    """The paper's system under a digital controller at 100 Hz, by Milstein's scheme. Shares nothing with the engine."""
    drift = np.array([[0.3, 0.7, 0.2], [-0.9, 0.5, 0.0]])
    noise = np.array([[0.05, 0.03, 0.05], [0.05, 0.02, 0.06]])
    random = np.random.default_rng(seed)
    frequencies = random.uniform(-20, 20, 100)
    t = 0.01 * np.arange(round(seconds * 100) + 1)
    z = np.empty((episodes, len(t), 3))
    now = np.column_stack([random.uniform(0, 4, (episodes, 2)), np.zeros(episodes)])
    h = 0.01 / 10
    for k, moment in enumerate(t):
        now[:, 2] = np.sin(frequencies * moment).sum() - now[:, :2] @ [6, -3]
        z[:, k] = now
        for dw in random.normal(0, np.sqrt(h), (10, episodes, 1)):
            f, g = now @ drift.T, now @ noise.T
            now[:, :2] += h * f + h * h / 2 * f @ drift[:, :2].T + g * dw + g @ noise[:, :2].T * (dw * dw - h) / 2
    return t, z[:, :, :2], z[:, :, 2:]


def write_log(path, t, x, u):
    rows = np.vstack(
        [np.column_stack([np.full(len(t), episode), t, x[episode], u[episode]]) for episode in range(len(x))]
    )
    names = [f"{letter}{i + 1}" for letter, values in (("x", x), ("u", u)) for i in range(np.shape(values[0])[-1])]
    np.savetxt(path, rows, fmt="%.17g", delimiter=",", header=",".join(["path", "t", *names]), comments="")


# The flags that import each of the public recordings.
RECORDINGS = {
    "tclab_step.csv": "--time 1 --states 3 --inputs 2",
    "tclab_step.xlsx": "--time 1 --states 3 --inputs 2",
    "tclab_two_heaters.txt": "--time 1 --states 4,5 --inputs 2,3",
    "emps.mat": "--states qm --inputs vir",
    "emps.csv": "--time time_exp --states q_meas,v_est --inputs u_in",
    "bldc.mat": "--time cigan.X.Data --states cigan.Y(1).Data,cigan.Y(2).Data --inputs cigan.Y(3).Data",
    "ball_and_beam.mat": "--dt 0.1 --states 2 --inputs 1",
    "rotary_pendulum.csv": "--inputs u_reconstructed",
}
