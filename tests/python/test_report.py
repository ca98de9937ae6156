import re

import h5py
import numpy as np
import pytest
from support import datasets

import mflq
from mflq import plots, report


def line_called(panel, label):
    return next(line for line in panel.lines if line.get_label() == label)


def test_the_page_is_self_contained_and_has_every_figure(files, tmp_path):
    sources = [str(files / f"{kind}.h5") for kind in ("run", "evaluation", "study", "recording", "simulation")]
    arguments = [*sources, "-o", str(tmp_path / "report.html")]
    assert report.main(arguments) == 0
    page = (tmp_path / "report.html").read_text()
    assert page.count('src="data:image/png;base64,') == page.count("src=") == 5 + 2 + 1 + 1 + 2
    assert "href=" not in page
    assert f"{datasets(files / 'run.h5')['result/K'][0, 0]:.6g}" in page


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
