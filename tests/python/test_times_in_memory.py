"""Dates and populations in arrays and data frames must mean what they do in a file."""

import numpy as np
import pandas
import pytest
from support import assert_episodes, episodes_of, imported_episodes

import mflq

pytestmark = [pytest.mark.command, pytest.mark.filterwarnings("ignore::mflq.MflqWarning")]
DATES = pandas.date_range("2023-02-01 06:00", periods=30, freq="12h")
VALUES = np.random.default_rng(0).normal(size=(30, 5))
SAMPLES = np.column_stack([43_200 * np.arange(30), VALUES[:, :2]])


def imported_frame(tmp_path, frame, **keywords):
    summary = mflq.import_logs(frame, tmp_path / "frame.h5", force=True, **keywords)
    return episodes_of(tmp_path / "frame.h5"), " ".join(summary.log.remarks)


@pytest.mark.parametrize(
    "times",
    [
        {"t": DATES},
        {"t": DATES.strftime("%d/%m/%Y %H:%M")},
        {"t": DATES.strftime("%b %d, %Y, %I:%M %p")},
        {"t": DATES.strftime("%Y%m%d%H%M").astype(int)},
        {"t": DATES.strftime("%Y%m%d%H%M%S000").astype(int)},
        {"Date": DATES.date, "Time": DATES.time},
        {"Date": DATES.normalize(), "Time": DATES.strftime("%H:%M")},
    ],
)
def test_a_frames_dates_are_read_in_either_direction(tmp_path, times):
    frame = pandas.DataFrame({**times, "x": VALUES[:, 0], "u": VALUES[:, 1]})
    for rows in (frame, frame[::-1]):
        episodes, remarks = imported_frame(tmp_path, rows)
        assert_episodes(episodes, [SAMPLES])
        assert "from 2023-02-01 06:00:00 to 2023-02-15 18:00:00" in remarks


def test_an_order_in_doubt_is_given_by_flag_or_keyword(cli):
    frame = pandas.DataFrame({"t": DATES.strftime("%m/%d/%Y %H:%M"), "x": VALUES[:, 0], "u": VALUES[:, 1]})[:20]
    frame.to_csv(cli.folder / "log.csv", index=False)
    assert_episodes(imported_episodes(cli, "log.csv", "--date-order", "mdy"), [SAMPLES[:20]])
    assert_episodes(imported_frame(cli.folder, frame, date_order="mdy")[0], [SAMPLES[:20]])
    with pytest.raises(mflq.InputError, match="--date-order"):
        mflq.learn(frame, Q=1, R=1)


def test_a_frame_with_a_column_for_each_agent(tmp_path):
    frame = pandas.DataFrame(VALUES, index=DATES, columns=["hall temp", "hall W", "attic temp", "attic W", "sun"])
    episodes, _ = imported_frame(tmp_path, frame, states="{} temp", inputs=["{} W", "sun"], interacting=True)
    assert_episodes(episodes, [np.column_stack([SAMPLES[:, 0], VALUES[:, own]]) for own in ([0, 1, 4], [2, 3, 4])])


def test_an_agent_that_joins_late_stays_on_the_shared_clock():
    random = np.random.default_rng(1)
    u = random.normal(size=(6, 400, 1))
    x = np.zeros_like(u)
    for k in range(399):
        x[:, k + 1] = 0.7 * x[:, k] + 0.2 * x[:, k].mean() + u[:, k] + 0.05 * random.normal(size=(6, 1))

    def coupling(clock, **keywords):
        starts = [40, 0, 0, 7, 0, 0]
        times, states, inputs = ([one[k:] for one, k in zip(v, starts, strict=True)] for v in ([clock] * 6, x, u))
        return mflq.learn(t=times, x=states, u=inputs, interacting=True, Q=1, R=1, **keywords).A_mean

    dates = np.datetime64("2024-03-05", "ns") + np.arange(400) * np.timedelta64(1, "s")
    expected = coupling(np.arange(400.0))
    np.testing.assert_allclose(coupling(dates), expected, rtol=1e-9)
    np.testing.assert_allclose(coupling(dates.astype(np.int64), time_unit="ns"), expected, rtol=1e-9)
