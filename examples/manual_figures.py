"""Draws the manual's figures into docs/. The study takes a minute or two."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import mflq
from mflq import plots

PROBLEM = Path(__file__).with_name("paper.toml")
DOCS = Path(__file__).resolve().parents[1] / "docs"

with TemporaryDirectory() as folder:
    run = mflq.run(PROBLEM, Path(folder) / "run.h5", population__horizon=12)
    plots.population(run).savefig(DOCS / "population.png", dpi=90)

# Some least-squares fits fail at 100 paths, which the figure marks.
warnings.simplefilter("ignore", mflq.MflqWarning)
study = mflq.study(PROBLEM, paths=[100, 1000, 10_000, 100_000], repeats=16, mean_field__paths=100)
plots.errors(study, ["K", "Ks", "P"]).savefig(DOCS / "errors.png", dpi=90)
print(study.to_frame()[["estimator", "paths", "K", "Ks", "P"]].to_string(index=False))
for rate in study.rates:
    print(f"{rate.estimator}: the slope of K's error is {rate.slope.K:.2f}")
print(f"At the most paths, the instrumental estimator's bias in K is {study.rows[-2].bias.K:.3%}")
