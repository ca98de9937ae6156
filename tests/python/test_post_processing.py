"""Runs the code of docs/post-processing.md, and holds its results to the file that it reads."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from support import datasets
from test_manual import blocks, run_in

import mflq

PAGE = "docs/post-processing.md"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("post_processing")
    run_in(folder, "".join(blocks(PAGE, "sh")))
    return folder


@pytest.fixture(scope="module")
def stored(folder):
    return datasets(folder / "run.h5")


@pytest.fixture(scope="module")
def page(folder):
    """The variables that the page's Python leaves behind."""
    variables = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        exec("".join(blocks(PAGE, "python")), variables)
    return SimpleNamespace(**variables)


def test_xarray_gives_the_covariance_and_the_band_of_the_paths(page, stored):
    z = np.concatenate([stored["paths/x"], stored["paths/u"]], axis=2)
    deviations = z - z.mean(axis=0)
    assert page.covariance.dims == ("time", "z", "z_column")
    np.testing.assert_allclose(page.covariance, np.einsum("pti,ptj->tij", deviations, deviations) / len(z), atol=1e-9)
    low, high = page.band.values
    np.testing.assert_allclose(np.mean((low <= z[..., 0]) & (z[..., 0] <= high), axis=0), 0.9)


def test_h5py_gives_the_axes_in_the_order_of_the_table(page, stored):
    assert page.K.shape == (1, 2)
    assert page.first_path.shape == (len(page.time), 2)
    assert page.paths == len(stored["paths/x"])


def test_the_mean_from_slices_is_the_stored_mean(page, stored):
    np.testing.assert_allclose(page.mean_from_slices, stored["moments/mean"][:, :2], atol=1e-12)


def test_chunks_are_the_stored_paths(page, stored, folder):
    x = np.concatenate([chunk.x for chunk in mflq.path_chunks(folder / "problem.toml", paths=2000, save_every=100)])
    np.testing.assert_array_equal(x[:1000], stored["paths/x"])
    assert page.probability == np.mean(x[..., 0].max(axis=1) > 4)
    assert 0.05 < page.probability < 0.95


@pytest.mark.parametrize("language", ["matlab", "julia"])
def test_other_languages_name_datasets_that_exist(stored, language):
    names = re.findall(r"""['"]/(\w+/\w+)['"]""", "".join(blocks(PAGE, language)))
    assert [stored[name].ndim for name in names] == [2, 3]
