"""Prints the tables of section 4 of Xu, Wang and Shen's paper, beside exact values and both estimators."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import mflq

PROBLEM = Path(__file__).with_name("paper.toml")
C, D = np.array([[0.05, 0.03], [0.05, 0.02]]), np.array([[0.05], [0.06]])
Q, R = np.diag([3.0, 2.0]), 1.25
PUBLISHED = {
    "P": np.array([[61.8, -36.5983], [-36.5983, 84.2412]]),
    "K": np.array([[8.4670, -4.9231]]),
    "Lambda": np.array([[0.2010]]),
    "S": np.array([[-3.5591, 3.6498], [3.6498, -9.8665]]),
    "Ks": np.array([[-0.4899, 0.4977]]),
    "A": np.array([[0.3028, 0.7082], [-0.8887, 0.4995]]),
    "B": np.array([[0.2009], [0.0011]]),
}

# The least-squares estimator warns at 100 paths, which is what these tables show.
warnings.simplefilter("ignore", mflq.MflqWarning)
instrumental = mflq.run(PROBLEM)
exact = instrumental.exact
COLUMNS: dict[str, Mapping[str, Any]] = {
    "paper": PUBLISHED,
    "exact": exact,
    "least squares, 100 paths": mflq.run(PROBLEM, estimator="least-squares"),
    "least squares, 16,000 paths": mflq.run(PROBLEM, estimator="least-squares", paths=16_000, learning_data=False),
    "instrumental, 100 paths": instrumental,
}


def print_entries(title: str, names: list[str]) -> None:
    print(f"\n### {title}\n\n| | {' | '.join(COLUMNS)} |\n|---|{'---|' * len(COLUMNS)}")
    for name in names:
        for i, j in np.ndindex(PUBLISHED[name].shape):
            if name in ("P", "S") and i > j:
                continue
            cells = [
                f"{fit[name][i, j]:.4f}" + (f" ± {fit['stderr'][name][i, j]:.2g}" if "stderr" in fit else "")
                for fit in COLUMNS.values()
            ]
            print(f"| {name}[{i + 1},{j + 1}] | {' | '.join(cells)} |")


def print_norms(label: str, matrix_of: Callable[[Mapping[str, Any]], Any]) -> None:
    print(f"| {label} | {' | '.join(f'{np.linalg.norm(matrix_of(fit), 2):.4f}' for fit in COLUMNS.values())} |")


def gain_of(P: Any) -> Any:
    return (exact.B.T @ P + D.T @ P @ C) / (R + D.T @ P @ D)


def residual_of(P: Any) -> Any:
    return exact.A.T @ P + P @ exact.A + C.T @ P @ C + Q - gain_of(P).T @ (R + D.T @ P @ D) @ gain_of(P)


print_entries("Table 1", ["P", "K", "Lambda"])
print_norms("Riccati residual of P", lambda fit: residual_of(fit["P"]))
print_norms("K against the gain of P", lambda fit: fit["K"] - gain_of(fit["P"]))
print_norms("Lambda against D'PD", lambda fit: fit["Lambda"] - D.T @ fit["P"] @ D)
print_entries("Table 2", ["S", "Ks"])
print_entries("Identified system", ["A", "B"])
print_norms(
    "Error of A - B(K + Ks)",
    lambda fit: fit["A"] - fit["B"] @ (fit["K"] + fit["Ks"]) - exact.A + exact.B @ (exact.K + exact.Ks),
)
