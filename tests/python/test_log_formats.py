"""Each format must give the very samples that went into it."""

import datetime
import gzip
import json
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas
import pytest
import scipy.io
import xarray
from support import (
    PAPER,
    RECORDINGS,
    assert_episodes,
    datasets,
    imported_episodes,
    record_paper_system,
    refused_import,
    relative_error,
)

import mflq

pytestmark = pytest.mark.command
T, X, U = record_paper_system(0, episodes=1, seconds=2)
X, U = X[0], U[0]
SAMPLES = np.column_stack([T, X, U])
NUMBERED = ["--time", 1, "--states", "2,3", "--inputs", 4]


def imported(cli, name, *flags):
    assert cli.json("import", name, "-o", "data.h5", "--force", *flags)["paths"] == 1
    return datasets(cli.folder / "data.h5")["samples/values"]


def as_text(samples=SAMPLES, header="t,x1,x2,u1"):
    return header + "\n" + "".join(",".join(map(repr, row)) + "\n" for row in samples.tolist())


def test_import_prints_what_it_understood(cli):
    rows = np.column_stack([1000 * T, X, U, T])
    (cli.folder / "log.csv").write_text(
        "Rig 2\n" + as_text(rows, "Time (ms),angle [rad],rate,volts,spare") + "The end\n"
    )
    flags = ["--states", "angle,rate", "--inputs", "volts"]
    printed = cli("import", "log.csv", "-o", "ms.h5", *flags).stdout
    lines = [line.split() for line in printed.splitlines()]
    assert ["angle", "[rad]", "x1", "rad", f"{X[:, 0].min():.7g}", f"{X[:, 0].max():.7g}", "0"] in lines
    assert ["spare", "unused"] in lines
    for words in (
        "1 line of titles",
        "1 row of text, skipped (log.csv:204)",
        "1 episode, 200 steps in all of about 10 ms",
    ):
        assert words in printed
    assert "A and B are per ms" in cli("learn", "ms.h5", "--problem", PAPER, "--verbose").stdout
    per_ms = cli.json("learn", "ms.h5", "--problem", PAPER, "--set", "cost.discount=1e-4")
    cli("import", "log.csv", "-o", "s.h5", "--time-unit", "ms", *flags)
    per_second = cli.json("learn", "s.h5", "--problem", PAPER, "--set", "cost.discount=0.1")
    assert set(per_ms["warning_codes"]) - set(per_second["warning_codes"]) == {"time_unit"}
    np.testing.assert_allclose(1000 * np.array(per_ms["A"]), per_second["A"], rtol=1e-6)


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_matlab_variables_and_columns(cli, options):
    scipy.io.savemat(cli.folder / "log.mat", {"t": T, "a": X[:, :1], "b": X[:, 1], "u": U[:-1]}, **options)
    expected = SAMPLES.copy()
    expected[-1, 3] = np.nan
    np.testing.assert_array_equal(imported(cli, "log.mat", "--states", "a,b", "--strict"), expected)
    for matrix in (SAMPLES, SAMPLES.T):
        scipy.io.savemat(cli.folder / "log.mat", {"data": matrix, "gain": 3}, **options)
        np.testing.assert_array_equal(imported(cli, "log.mat", *NUMBERED), SAMPLES)
    np.testing.assert_allclose(
        imported(cli, "log.mat", "--dt", 0.01, "--states", "data(:,2),3", "--inputs", 4), SAMPLES
    )
    assert "data (4 by 201)" in refused_import(cli, "log.mat")


def test_matlab_structs_cells_and_what_is_no_array(cli):
    signals = np.array([(X[:, 0],), (X[:, 1].astype(np.float32),)], dtype=[("Data", object)])
    cells = np.array([None, U], dtype=object)
    cells[0] = "text"
    scipy.io.savemat(
        cli.folder / "log.mat", {"out": {"t": T, "Y": signals}, "c": cells, "z": 1j * T}, do_compression=True
    )
    flags = ["--time", "out.t", "--states", "out.Y(1).Data,out.Y(2).Data", "--inputs"]
    np.testing.assert_allclose(imported(cli, "log.mat", *flags, "c{2}"), SAMPLES, rtol=1e-7)
    for name in ("c{1}", "z", "out"):
        assert "not a plain array" in refused_import(cli, "log.mat", *flags, name)
    assert "out.Y(2).Data (1 by 201)" in refused_import(cli, "log.mat", *flags, "out.Y(3).Data")

    whole = (cli.folder / "log.mat").read_bytes()
    (cli.folder / "log.mat").write_bytes(whole[:-20])
    assert "cut off" in refused_import(cli, "log.mat", *flags, "c{2}")
    (cli.folder / "log.mat").write_bytes(whole[:1000] + bytes([whole[1000] ^ 1]) + whole[1001:])
    assert "Copy" in refused_import(cli, "log.mat", *flags, "c{2}")


def test_matlab_drops_the_axis_of_a_lone_episode(cli):
    scipy.io.savemat(cli.folder / "log.mat", {"t": T, "x": X, "u": U})
    np.testing.assert_array_equal(imported(cli, "log.mat", "--axes", "time,variable,episode"), SAMPLES)


def test_netcdf_is_unpacked(cli):
    gappy = X.copy()
    gappy[50, 1] = np.nan
    times = np.datetime64("2024-03-05T12:00") + np.arange(len(T)) * np.timedelta64(10, "ms")
    log = xarray.Dataset({"x": (("time", "state"), gappy), "u": ("time", U[:, 0])}, coords={"time": times})
    packing = {"dtype": "int16", "scale_factor": 1e-3, "add_offset": 2.0, "_FillValue": -32768}
    log.to_netcdf(cli.folder / "log.nc", engine="h5netcdf", encoding={"x": packing})
    np.testing.assert_allclose(imported(cli, "log.nc"), np.column_stack([T, gappy, U]), atol=5.01e-4)


def test_episodes_are_the_same_in_any_chunks(cli):
    t, x, u = record_paper_system(0, episodes=700, seconds=4)
    with h5py.File(cli.folder / "log.mat", "w", userblock_size=512) as file:
        for name, array in {"t": t[None], "x": x.T, "u": u.T}.items():
            chunks = (1, 7, 700)[-array.ndim :] if name != "t" else None
            file.create_dataset(name, data=array, chunks=chunks, compression="gzip", compression_opts=1)
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    cli("import", "log.mat", "-o", "data.h5")
    np.testing.assert_array_equal(datasets(cli.folder / "data.h5")["samples/values"][:, 1:3], x.reshape(-1, 2))


def test_workbooks(cli):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the rig"])
    sheet = book.create_sheet("Run 1")
    sheet.append([None, "time", "x1", "x2", "u1", "comment"])
    start = datetime.datetime(2024, 3, 5, 23, 59, 59)
    for row in SAMPLES.tolist():
        sheet.append([None, start + datetime.timedelta(seconds=row[0]), *row[1:]])
    sheet["C10"], sheet["E11"], sheet["F12"] = "#DIV/0!", None, 'said "stop"\nthen'
    book.save(cli.folder / "log.xlsx")
    expected = SAMPLES.copy()
    expected[8, 1] = expected[9, 3] = np.nan
    for name in ("run 1", 2):
        np.testing.assert_allclose(imported(cli, "log.xlsx", "--sheet", name), expected, rtol=1e-14, atol=1e-9)
    assert '"Sheet", "Run 1"' in refused_import(cli, "log.xlsx")
    assert "log.xlsx:10:" in refused_import(cli, "log.xlsx", "--sheet", 2, "--strict")


def test_gzip_whole_joined_or_cut_off(cli):
    text = as_text().encode()
    for zeros in (b"", bytes(1), bytes(40_000)):
        (cli.folder / "log.gz").write_bytes(gzip.compress(text[:5000]) + zeros + gzip.compress(text[5000:]) + zeros)
        np.testing.assert_array_equal(imported(cli, "log.gz", "--strict"), SAMPLES)
    (cli.folder / "log.gz").write_bytes(gzip.compress(text)[:4000])
    assert "cut_off" in cli.json("import", "log.gz", "-o", "cut.h5")["warning_codes"]


def test_what_expands_beyond_the_limits_is_refused(cli):
    (cli.folder / "log.gz").write_bytes(gzip.compress(as_text().encode() + (b" " * 9999 + b"\n") * 6000))
    assert "200 times its size" in refused_import(cli, "log.gz")
    with zipfile.ZipFile(cli.folder / "log.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", "")
        book.writestr("xl/_rels/workbook.xml.rels", " " * 60_000_000)
    assert "200 times its size" in refused_import(cli, "log.xlsx")
    with h5py.File(cli.folder / "log.h5", "w") as file:
        file.create_dataset("t", (10**12,), float, chunks=(1000,))
    assert "limit" in refused_import(cli, "log.h5")


def test_other_formats_are_refused_by_name(cli):
    np.save(cli.folder / "log.npy", SAMPLES)
    np.savez(cli.folder / "log.npz", SAMPLES)
    (cli.folder / "log.parquet").write_bytes(b"PAR1\x15\x04\0\0")
    with h5py.File(cli.folder / "log.h5", "w") as file:
        file.create_dataset("t", data=np.zeros(500), compression="lzf")
    for name, words in {"npy": "NumPy", "npz": "NumPy", "parquet": "Parquet", "h5": "LZF"}.items():
        message = refused_import(cli, f"log.{name}")
        assert words in message
        assert "mflq." in message


def test_data_frames(tmp_path):
    t, x, u = record_paper_system(1, episodes=10, seconds=4)
    expected = mflq.learn(None, PAPER, t=t, x=x, u=u).K
    np.testing.assert_allclose(mflq.learn(None, PAPER, dt=0.01, x=x, u=u[:, :-1]).K, expected, rtol=1e-3)
    frame = pandas.DataFrame({"angle": x[:, :, 0].ravel(), "rate": x[:, :, 1].ravel(), "volts": u.ravel(), "ok": "yes"})
    frame["trial"] = np.repeat(list("abcdefghij"), len(t))
    stamps = pandas.Timestamp("2024-03-05", tz="CET") + pandas.to_timedelta(np.tile(np.arange(len(t)), 10) * 10, "ms")
    names = {"episode": "trial", "states": ["angle", "rate"], "inputs": "volts"}
    for log, more in [
        (frame.set_index(stamps), {}),
        (frame.assign(clock=stamps.astype(str)), {"time": "clock"}),
        (frame.assign(t=stamps.as_unit("ns").asi8 + 1), {"time_unit": "ns"}),
        (frame, {"dt": 0.01}),
    ]:
        np.testing.assert_allclose(mflq.learn(log, PAPER, **names, **more).K, expected, rtol=1e-9)
    summary = mflq.import_logs(frame, tmp_path / "data.h5", dt=0.01, **names)
    assert [column.role for column in summary.log.columns] == ["x1", "x2", "u1", "unused", "episode"]
    np.testing.assert_allclose(mflq.learn(tmp_path / "data.h5", PAPER).K, expected, rtol=1e-9)
    with pytest.raises(mflq.InputError, match='"ok" holds text'):
        mflq.learn(frame, PAPER, dt=0.01, states="angle", inputs="ok")


@pytest.mark.slow
def test_every_shared_form_gives_its_answer(cli, shared):
    for name, case in json.loads((shared / "forms" / "cases.json").read_text()).items():
        process = cli.start("import", shared / "forms" / name, "-o", "data.h5", "--force", *case["flags"])
        message = process.communicate()[1]
        if process.returncode == 0:
            process = cli.start("learn", "data.h5", "--set", "cost.Q=1", "--set", "cost.R=1", "--json")
            printed, message = process.communicate()
        if "refusal" in case:
            assert process.returncode in (2, 3), name
            assert case["refusal"] in message, name
            continue
        assert process.returncode == 0, (name, message)
        learned = json.loads(printed)
        assert relative_error(learned["K"], [[0.3333, 0.7815]]) < case.get("tolerance", 0.03), name
        assert relative_error(learned["A"], [[0, 1], [-2, -0.8]]) < 0.05, name


def test_every_public_recording_imports_untouched(cli, shared):
    samples = {}
    for name, flags in RECORDINGS.items():
        cli("import", shared / "recordings" / name, "-o", "data.h5", "--force", "--strict", *flags.split())
        samples[name] = datasets(cli.folder / "data.h5")["samples/values"]
    assert [len(values) for values in samples.values()] == [571, 571, 599, 24841, 4968, 8334, 1000, 16040]
    np.testing.assert_allclose(samples["tclab_step.xlsx"], samples["tclab_step.csv"], rtol=1e-14)
    speed = scipy.io.loadmat(shared / "recordings" / "bldc.mat")["cigan"]["Y"].item()["Data"][0, 1]
    np.testing.assert_array_equal(samples["bldc.mat"][:, 2], speed[0])


def test_every_shared_twin_gives_the_samples_of_its_plain_form(cli, shared):
    folder = shared / "twins"
    for name, case in json.loads((folder / "cases.json").read_text()).items():
        if "message" in case:
            assert case["message"] in refused_import(cli, folder / name, *case["flags"]), name
            continue
        plain = imported_episodes(cli, folder / case["plain"], *case["plain_flags"])
        assert_episodes(imported_episodes(cli, folder / name, *case["flags"]), plain)


def test_public_labview_files_and_a_public_population(cli, shared):
    folder = shared / "recordings"
    for name, (state, control, shape) in {
        "multi_time_column.lvm": ("Acceleration", "Voltage", (3, 3)),
        "no_decimal_separator.lvm": ("ax,ay", "az", (4, 4)),
    }.items():
        assert imported(cli, folder / "lvm" / name, "--states", state, "--inputs", control, "--strict").shape == shape
    rooms = pandas.read_csv(folder / "nine_rooms.csv")
    flags = ["--states", "{}_TEMP", "--inputs", "{}_Wh,Text", "--interacting", "--strict"]
    assert_episodes(
        imported_episodes(cli, folder / "nine_rooms.csv", *flags),
        [np.column_stack([3600 * rooms.index, rooms[[f"T0{i}_TEMP", f"T0{i}_Wh", "Text"]]]) for i in range(1, 10)],
    )
