import re

import h5py
import numpy as np
import pytest
from support import PAPER, ROOT, datasets

import mflq
from mflq import plots, report
from mflq._forking import map_in_processes


def line_called(panel, label):
    return next(line for line in panel.lines if line.get_label() == label)


def test_the_page_is_self_contained_and_has_every_figure(files, tmp_path):
    sources = [str(files / f"{kind}.h5") for kind in ("run", "evaluation", "study", "recording", "simulation")]
    arguments = [*sources, "-o", str(tmp_path / "report.html")]
    assert report.main(arguments) == 0
    page = (tmp_path / "report.html").read_text()
    assert page.count('src="data:image/png;base64,') == page.count("src=") == 5 + 2 + 1 + 1 + 2
    assert "href=" not in page
    stored = datasets(files / "run.h5")
    value, error = map(float, re.search(r"K\[1,1\]</td><td>(.*?)</td><td>(.*?)<", page).groups())
    assert error == pytest.approx(stored["result/K_stderr"][0, 0], rel=0.05)
    assert value == pytest.approx(stored["result/K"][0, 0], abs=0.05 * error)


def test_a_result_from_a_rig_shows_its_predictions_residuals_and_spikes(files, tmp_path):
    folder = tmp_path / "figures"
    assert report.main([str(files / "rig_result.h5"), "-o", str(tmp_path / "r.html"), "--figures", str(folder)]) == 0
    assert {"prediction", "residuals", "set_aside"} <= {path.stem.split("-")[-1] for path in folder.iterdir()}
    assert "The delay is 2 samples" in (tmp_path / "r.html").read_text()


def test_figures_are_saved_on_request_and_nothing_is_replaced_unasked(files, tmp_path, capsys):
    arguments = [
        str(files / "evaluation.h5"),
        "-o",
        str(tmp_path / "r.html"),
        "--figures",
        str(tmp_path / "figures"),
        "--format",
        "pdf",
    ]
    assert report.main(arguments) == 0
    assert (tmp_path / "figures" / "evaluation-gap.pdf").read_bytes().startswith(b"%PDF")
    assert report.main(arguments) == 2
    assert "--force" in capsys.readouterr().err
    assert report.main([arguments[0], "-o", arguments[0], "--force"]) == 2


def test_text_from_a_file_stays_text(files, tmp_path):
    hostile = tmp_path / "<script>a.h5"
    hostile.write_bytes((files / "evaluation.h5").read_bytes())
    with h5py.File(hostile, "r+") as file:
        for name in ("problem", "warnings", "program_version", "kind"):
            file.attrs[name] = "</pre><script>alert(1)</script>"
    report.write_report([hostile], tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert not re.search("<script", page)
    assert page.count("&lt;script&gt;") == 5


def test_figures_draw_the_files_numbers_under_honest_labels(files):
    data = datasets(files / "run.h5")
    panel = plots.paths(files / "run.h5").axes[1]
    np.testing.assert_array_equal(line_called(panel, "mean").get_ydata(), data["moments/mean"][:, 1])
    spread = panel.collections[0]
    assert "standard deviation" in spread.get_label()
    top = data["moments/mean"][:, 1] + data["moments/mean_stderr"][:, 1] * np.sqrt(299)
    assert spread.get_paths()[0].vertices[:, 1].max() == pytest.approx(top.max())

    with mflq.open(files / "study.h5") as tree:
        line = line_called(plots.errors(tree, ["K"]).axes[0], "instrumental, median, independent")
        np.testing.assert_allclose(line.get_ydata(), np.median(tree["study/error"].values[:4:2, :, 1], axis=1))
    assert all("standard errors" in band.get_label() for band in plots.mean_field(files / "run.h5").axes[0].collections)
    with pytest.raises(mflq.InputError, match="needs /study"):
        plots.errors(files / "run.h5")


def page_of(folder, *sources):
    report.write_report(sources, folder / "page.html", force=True)
    return re.sub(r'src="[^"]*"', "", (folder / "page.html").read_text())


def test_the_verdict_comes_first_and_is_the_learners_own(files, tmp_path):
    page = page_of(tmp_path, files / "rig.h5", files / "rig_result.h5")
    # Its spikes and its delay are warnings, but no reasons for doubt.
    assert {"spikes", "delay"} <= set(mflq.info(files / "rig_result.h5").warning_codes)
    assert re.search(r"</h1>\s*<p[^>]*><strong>Verdict on rig_result.h5: the data support this answer", page)
    with pytest.warns(mflq.MflqWarning):
        mflq.run(PAPER, tmp_path / "coarse.h5", dt=0.02)
    assert re.search(r"</h1>\s*<p[^>]*><strong>Verdict: DOUBTFUL", page_of(tmp_path, tmp_path / "coarse.h5"))


def test_an_older_file_with_warnings_is_never_called_supported(tmp_path):
    old = tmp_path / "old.h5"
    old.write_bytes((ROOT / "tests" / "fixtures" / "format-2" / "result.h5").read_bytes())
    for warnings, verdict in (("", "the data support"), ("The probe is weak.", "not stored")):
        with h5py.File(old, "r+") as file:
            file.attrs["warnings"] = warnings
        assert f"Verdict: {verdict}" in page_of(tmp_path, old)


def test_nothing_is_drawn_of_what_is_zero(tmp_path):
    result = mflq.run(output=tmp_path / "lqr.h5", A=-1, B=1, Sigma=0.3, Q=1, R=1, max_frequency=5, dt=0.02)
    for draw in (plots.estimates, plots.convergence):
        titles = {panel.get_title() for panel in draw(result).axes}
        assert {"K", "P"} <= titles
        assert not {"Ks", "S"} & titles
    assert not re.search("Ks\\[|Mean field", page_of(tmp_path, tmp_path / "lqr.h5"))
    unprobed = mflq.simulate(A=-1, B=1, Sigma=1, amplitude=0, duration=1)
    assert [panel.get_ylabel() for panel in plots.paths(unprobed).axes] == ["x1"]


def test_a_spike_is_drawn_among_its_neighbours():
    paths = mflq.simulate(A=-1, B=1, Sigma=0.1, max_frequency=5, dt=0.02, paths=4)["paths"]
    t, x = paths["time"].values, paths["x"].values.copy()
    x[2, 100] = 1e4
    with pytest.warns(mflq.MflqWarning, match="1 spike was"):
        figure = plots.set_aside(mflq.learn(t=t, x=x, u=paths["u"], Q=1, R=1, input_hold="linear"))
    assert figure.get_suptitle().endswith(": 1 spike")
    (panel,) = figure.axes
    kept = line_called(panel, "samples that were kept")
    np.testing.assert_allclose(kept.get_xdata(), t[80:121])
    np.testing.assert_array_equal(kept.get_ydata(), np.where(x[2, 80:121, 0] < 1e4, x[2, 80:121, 0], np.nan))
    assert panel.get_ylim()[1] < 100
    assert panel.texts[0].get_text() == "10000"


def test_an_existing_output_is_refused_before_anything_is_drawn(files, tmp_path, monkeypatch):
    monkeypatch.setattr("mflq._report_figures.draw_page", lambda *_: pytest.fail("the work began"))
    (tmp_path / "run-paths.png").touch()
    (tmp_path / "old.html").touch()
    for output, figures in (("old.html", None), ("new.html", tmp_path), ("missing/new.html", None)):
        with pytest.raises(mflq.FileError, match="already exists|does not exist"):
            report.write_report([files / "run.h5"], tmp_path / output, figures)


def test_several_processes_draw_the_same_page_and_meet_the_same_errors(files, tmp_path):
    for processes in (1, 3):
        report.write_report([files / "run.h5"], tmp_path / f"{processes}.html", processes=processes)
    assert (tmp_path / "1.html").read_text() == (tmp_path / "3.html").read_text()
    with pytest.raises(ZeroDivisionError):
        map_in_processes(lambda divisor: 1 / divisor, [1, 0, 2], 2)
