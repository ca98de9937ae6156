"""What a sheet shows must be what is imported."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pandas
import pytest
from openpyxl.chart import LineChart
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support import assert_episodes, imported_episodes, refused_import

pytestmark = pytest.mark.command
VALUES = np.random.default_rng(0).normal(size=(20, 2)).round(4)
SAMPLES = np.column_stack([np.arange(20), VALUES])
HOURLY = SAMPLES * [3600, 1, 1]


def book_of(rows, header=("t", "x", "u")):
    book = openpyxl.Workbook()
    for row in [header, *rows]:
        book.active.append(list(row))
    return book


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if name == part else content)


def test_empty_rows_are_lost_samples_where_time_is_counted(cli):
    frame = pandas.DataFrame(VALUES, columns=["x", "u"])
    frame.iloc[[0, 5, 6, 7, 12]] = np.nan
    frame.to_excel(cli.folder / "log.xlsx", index=False)
    frame.to_csv(cli.folder / "log.tsv", index=False, sep="\t")
    for name in ("log.xlsx", "log.tsv"):
        np.testing.assert_array_equal(imported_episodes(cli, name, "--dt", 1)[0][:, 0], frame.dropna().index - 1)
        assert f"{name}:7" in refused_import(cli, name, "--dt", 1, "--strict")


@pytest.mark.parametrize(
    ("code", "start"), [("dd/mm/yyyy hh:mm", 45356.25), ("h:mm", 45356.25), ("[mm]", 0), ("[Red][H]:MM", 0)]
)
def test_dates_and_elapsed_times_do_not_wrap_at_midnight(cli, code, start):
    book = book_of(2 * (SAMPLES * [1 / 24, 1, 1] + [start, 0, 0]).tolist())
    for cell in book.active["A"][1:]:
        cell.number_format = code
    book.save(cli.folder / "log.xlsx")
    assert_episodes(imported_episodes(cli, "log.xlsx"), [HOURLY, HOURLY])


@pytest.mark.parametrize("built_in", [*range(27, 37), *range(50, 59)])
def test_east_asian_formats_are_times(cli, built_in):
    book = book_of((SAMPLES * [1 / 24, 1, 1] + [0.5, 0, 0]).tolist())
    for cell in book.active["A"][1:]:
        cell.number_format = "h:mm:ss"
    book.save(cli.folder / "log.xlsx")
    rewrite(cli.folder / "log.xlsx", "xl/styles.xml", b'numFmtId="21"', b'numFmtId="%d"' % built_in)
    assert_episodes(imported_episodes(cli, "log.xlsx"), [HOURLY])


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_date_beside_a_time_of_day_is_printed_as_the_sheet_shows_it(cli, from_1904):
    times = [datetime.datetime(2024, 2, 29, 12) + datetime.timedelta(hours=k) for k in range(20)]
    book = book_of(
        [(t.date(), t.time(), *row) for t, row in zip(times, VALUES, strict=True)], ("Date", "Time", "x", "u")
    )
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    book.save(cli.folder / "log.xlsx")
    assert "from 2024-02-29 12:00:00 to 2024-03-01 07:00:00" in cli("import", "log.xlsx", "-o", "data.h5").stdout
    assert_episodes(imported_episodes(cli, "log.xlsx"), [HOURLY])


def test_a_formula_needs_a_value_unless_its_column_is_unused(cli):
    path, sheet = cli.folder / "log.xlsx", "xl/worksheets/sheet1.xml"
    book_of([(*row, f"={k}") for k, row in enumerate(SAMPLES.tolist())], ("t", "x", "u", "k")).save(path)
    for old, new in [(b"<v />", b"<v/>"), (b"<v></v>", b"<v/>")]:
        if old in zipfile.Path(path, sheet).read_bytes():
            rewrite(path, sheet, old, new)
    for value in (b"<v/>", b"<v>0</v>"):
        rewrite(path, sheet, b"</f><v/>", b"</f>" + value)
        assert_episodes(imported_episodes(cli, "log.xlsx"), [SAMPLES])
        for flags in (["--inputs", "k"], ["--time", "k"]):
            assert "formula that was never calculated" in refused_import(cli, "log.xlsx", *flags)
    # Once one formula of the column has another value, its zeros are values too.
    rewrite(path, sheet, b"<f>9</f><v>0</v>", b"<f>9</f><v>9</v>")
    np.testing.assert_array_equal(
        imported_episodes(cli, "log.xlsx", "--inputs", "k")[0][:, 2], 9 * (np.arange(20) == 9)
    )


def test_merged_cells_fill_their_range(cli):
    index = pandas.MultiIndex.from_product([["a", "b"], range(20)], names=["episode", "t"])
    pandas.DataFrame(np.vstack([VALUES, VALUES]), index, ["x", "u"]).to_excel(cli.folder / "log.xlsx", startrow=1)
    book = openpyxl.load_workbook(cli.folder / "log.xlsx")
    book.active["A1"] = "Two runs"
    for cells in ("A1:D1", "D5:D7", "C30:D30"):
        book.active.merge_cells(cells)
    book.save(cli.folder / "log.xlsx")
    first, second = SAMPLES.copy(), SAMPLES.copy()
    first[3:5, 2], second[7, 2] = first[2, 2], second[7, 1]
    assert_episodes(imported_episodes(cli, "log.xlsx", "--strict"), [first, second])


def test_text_cells_are_forgiven_beside_numbers(cli):
    rows = [(t, str(x).replace("-", "\u2212").replace(".", ",") + "00\u00a0", u) for t, x, u in SAMPLES.tolist()]
    book_of(rows).save(cli.folder / "log.xlsx")
    assert_episodes(imported_episodes(cli, "log.xlsx", "--strict"), [SAMPLES])
    book_of([*rows, (20, "1.500", 0)]).save(cli.folder / "log.xlsx")
    assert "decimal mark" in refused_import(cli, "log.xlsx")


def test_sheets_count_as_their_tabs_do(cli):
    book = book_of(SAMPLES.tolist())
    book.create_chartsheet("Plot", 0).add_chart(LineChart())
    hidden = book.create_sheet("Old", 0)
    for row in [("t", "x", "u"), *HOURLY.tolist()]:
        hidden.append(row)
    book.active = 2
    hidden.sheet_state = "hidden"
    book.save(cli.folder / "log.xlsx")
    for flags, expected in [([], SAMPLES), (["--sheet", 2], SAMPLES), (["--sheet", "old"], HOURLY)]:
        assert_episodes(imported_episodes(cli, "log.xlsx", *flags), [expected])
    assert "is a chart" in refused_import(cli, "log.xlsx", "--sheet", 1)
    assert '"Old" (hidden)' in refused_import(cli, "log.xlsx", "--sheet", 3)


def test_a_column_for_each_agent(cli):
    book_of(np.column_stack([SAMPLES, -VALUES]), ("t", "x1", "u1", "x2", "u2")).save(cli.folder / "log.xlsx")
    found = imported_episodes(cli, "log.xlsx", "--states", "x{}", "--inputs", "u{}")
    assert_episodes(found, [SAMPLES, SAMPLES * [1, -1, -1]])
