"""What HDF5, netCDF and MATLAB files hold beside plain arrays."""

import struct
import zlib

import h5netcdf
import h5py
import numpy as np
import pytest
import scipy.io
import xarray
from support import assert_episodes, imported_episodes, refused_import

pytestmark = pytest.mark.command
T = np.arange(30.0)
X = np.random.default_rng(0).integers(1, 100, (30, 2)).astype(float)
U = np.cos(T)
SAMPLES = np.column_stack([T, X, U])
HALVES = [SAMPLES[:15], SAMPLES[15:]]


@pytest.mark.parametrize(
    ("kind", "fill"),
    [("i2", -32767), ("u2", 65535), ("i4", -2147483647), ("u4", 2**32 - 1), ("i8", 2 - 2**63), ("u8", 2**64 - 2)],
)
def test_netcdfs_default_fill_is_missing_but_plain_hdf5_has_none(cli, kind, fill):
    stored = X.astype(kind)
    stored[4, 1] = fill
    with h5netcdf.File(cli.folder / "log.nc", "w") as file:
        file.dimensions = {"time": 30, "state": 2}
        file.create_variable("t", ("time",), data=T)
        file.create_variable("x", ("time", "state"), data=stored).attrs["scale_factor"] = 0.5
        file.create_variable("u", ("time",), data=U)
    expected = SAMPLES * [1, 0.5, 0.5, 1]
    expected[4, 2] = np.nan
    assert_episodes(imported_episodes(cli, "log.nc"), [expected])
    with h5py.File(cli.folder / "log.h5", "w") as file:
        file.update({"t": T, "x": stored, "u": U})
    # As a double, the fill of 64 bits is NumPy's NaT, which is missing in any file.
    np.testing.assert_equal(imported_episodes(cli, "log.h5")[0][4, 2], np.nan if kind == "i8" else float(fill))


def test_netcdf_has_no_time_at_nat_or_in_a_bare_dimension(cli):
    times = np.datetime64("2024-03-05", "s") + np.arange(30)
    times[7] = np.datetime64("NaT", "s")
    log = xarray.Dataset({"x": (("time", "state"), X), "u": ("time", U)})
    log.assign(t=("time", times)).to_netcdf(cli.folder / "log.nc", engine="h5netcdf")
    np.testing.assert_array_equal(imported_episodes(cli, "log.nc")[0][:, 0], np.delete(T, 7))
    log.to_netcdf(cli.folder / "bare.nc", engine="h5netcdf")
    assert "--dt" in refused_import(cli, "bare.nc")
    assert 'no dataset "time"' in refused_import(cli, "bare.nc", "--dt", 1, "--inputs", "time")


def test_fields_of_a_compound_dataset(cli):
    fields = [
        ("t", ">f8"),
        ("note", "S4"),
        ("x", "f4", (2,)),
        ("drive", [("on", "?"), ("volts.dc", "f8")]),
        ("u", "f8"),
    ]
    log = np.zeros(30, fields)
    log["t"], log["x"], log["u"], log["drive"]["volts.dc"], log["drive"]["on"] = T, X, U, U, T >= 15
    with h5py.File(cli.folder / "log.h5", "w") as file:
        file.create_dataset("log", data=log, chunks=(7,), compression="gzip")
    assert_episodes(imported_episodes(cli, "log.h5"), [SAMPLES])
    flags = ["--time", "log.t", "--states", "log/x(:,1),log/x(:,2)", "--episode", "log/drive/on", "--inputs"]
    assert_episodes(imported_episodes(cli, "log.h5", *flags, "log/drive/volts.dc"), HALVES)
    assert "log/drive/volts.dc (30)" in refused_import(cli, "log.h5", *flags, "log/volts")
    assert "not a plain array" in refused_import(cli, "log.h5", *flags, "log/note")


def test_a_file_of_a_newer_hdf5_is_not_called_damaged(cli):
    with h5py.File(cli.folder / "log.h5", "w") as file:
        file.update({"t": T, "x": X, "u": U})
        layout = b"\x03\x01" + struct.pack("<Q", file["x"].id.get_offset())
    whole = (cli.folder / "log.h5").read_bytes()
    for version in (8, whole.index(layout)):
        (cli.folder / "log.h5").write_bytes(whole[:version] + b"\x09" + whole[version + 1 :])
        assert "needs a newer HDF5" in refused_import(cli, "log.h5")


def as_matlab(item, name):
    # Padded with zeros and not ended by one, as hdf5storage writes it.
    item.attrs["MATLAB_class"] = np.bytes_(name)
    return item


def test_cells_structs_and_objects_of_matlab_7_3(cli):
    with h5py.File(cli.folder / "log.mat", "w", userblock_size=512) as file:

        def references(*arrays):
            stored = [file.create_dataset(f"#refs#/{len(file.get('#refs#', ()))}", data=a[None]) for a in arrays]
            return np.array([[as_matlab(one, "double").ref] for one in stored], dtype=h5py.ref_dtype)

        as_matlab(file.create_dataset("c", data=references(T, 1.0 * (T >= 15), U)), "cell")
        as_matlab(file.create_group("y"), "struct").create_dataset("Data", data=references(*X.T))
        as_matlab(file.create_dataset("when", data=np.ones((1, 6), "u4")), "datetime").attrs["MATLAB_object_decode"] = 3
    flags = ["--states", "y(1).Data,y(2).Data", "--inputs", "c{3}", "--episode", "c{2}", "--time"]
    assert_episodes(imported_episodes(cli, "log.mat", *flags, "c{1}"), HALVES)
    assert "when is a MATLAB datetime" in refused_import(cli, "log.mat", *flags, "when")
    listing = refused_import(cli, "log.mat", *flags, "c{4}")
    assert all(words in listing for words in ("c{3} (30 by 1)", "y(2).Data (30 by 1)", "MATLAB datetime"))


def matlab_object(name, class_name, compressed):
    def element(kind, content):
        if len(content) <= 4:
            return struct.pack("<HH", kind, len(content)) + content.ljust(4, b"\0")
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", class_name))
    whole = element(14, element(6, struct.pack("<II", 17, 0)) + texts + element(14, bytes(48)))
    packed = zlib.compress(whole)
    return struct.pack("<II", 15, len(packed)) + packed if compressed else whole


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    ("name", "class_name", "way_out"),
    [("T", "table", "writetable"), ("rig_log", "timetable", "writetimetable"), ("t", "datetime", "seconds(")],
)
def test_an_object_of_matlab_7_is_named_with_the_way_out(cli, name, class_name, way_out, compressed):
    scipy.io.savemat(cli.folder / "log.mat", {"x": X, "u": U})
    with (cli.folder / "log.mat").open("ab") as file:
        file.write(matlab_object(name, class_name, compressed))
    for flags in ([], ["--time", f"{name}.Time"]):
        message = refused_import(cli, "log.mat", *flags)
        assert f"{name} is a MATLAB {class_name}" in message
        assert way_out in message
    assert_episodes(imported_episodes(cli, "log.mat", "--dt", 1), [SAMPLES])


def test_a_field_called_episode_and_a_missing_value_in_text(cli):
    log = np.rec.fromarrays([T >= 15, T, *X.T, U], names="episode,t,x1,x2,u")
    with h5py.File(cli.folder / "log.h5", "w") as file:
        file.create_dataset("log", data=log).attrs["missing_value"] = str(U[3])
    expected = SAMPLES.copy()
    expected[3, 3] = np.nan
    assert_episodes(imported_episodes(cli, "log.h5"), np.split(expected, 2))
