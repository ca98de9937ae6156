"""Learns from families of logs with a known truth, and counts how often mflq's claims about them hold."""

import json
import sys
from collections import Counter
from dataclasses import asdict
from pathlib import Path

import numpy as np
from family_runs import family_parser, run_families

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "python"))
from calibration import Outcome, coverage, try_log  # noqa: E402
from log_families import FAMILIES  # noqa: E402

QUANTITIES = ["K", "Ks", "k", "P", "S", "Pi", "Lambda", "A", "B", "A_mean", "B_mean", "offset", "x0", "u0"]
QUANTITIES += ["sensor_noise", "delay_time"]


def row(name: str, outcomes: list[Outcome]) -> str:
    supported = [outcome for outcome in outcomes if outcome.supported]
    covered = coverage(outcomes)
    error = f"{np.median([outcome.gain_error for outcome in supported]):.1%}" if supported else "-"
    counts = f"{len(supported):>10}{sum(outcome.wrong for outcome in supported):>6}{error:>8}"
    shares = "".join(f"{100 * covered[key]:7.0f}" if key in covered else f"{'-':>7}" for key in QUANTITIES)
    return f"{name:30}{counts}{shares}{np.mean([outcome.seconds for outcome in outcomes]):9.2f}"


def details(outcomes: list[Outcome]) -> str:
    """The seeds to look at, and the warnings that came with doubted answers."""
    codes = Counter(code for outcome in outcomes if not outcome.supported for code in outcome.codes)
    seeds = {
        "wrong": [outcome.seed for outcome in outcomes if outcome.supported and outcome.wrong],
        "invented delay": [outcome.seed for outcome in outcomes if outcome.supported and outcome.false_delay],
        "doubted": [outcome.seed for outcome in outcomes if not outcome.supported and FAMILIES[outcome.family].sound],
    }
    parts = [f"{word} {found}" for word, found in seeds.items() if found]
    return "    " + "; ".join([*parts, ", ".join(f"{code} {count}" for code, count in codes.most_common())])


def totals(outcomes: list[Outcome]) -> str:
    wrong = sum(outcome.supported and outcome.wrong for outcome in outcomes)
    sound = [outcome for outcome in outcomes if FAMILIES[outcome.family].sound]
    doubted = [outcome for outcome in sound if not outcome.supported]
    return (
        f"Supported and wrong: {wrong} of {len(outcomes)} logs.\n"
        f"Sound logs that are doubted or refused: {len(doubted)} of {len(sound)}, "
        f"{sum('uncertain_gain' in outcome.codes for outcome in doubted)} of them with a standard error over 10%."
    )


def main() -> None:
    parser = family_parser(__doc__, first=1000, seeds=60)
    parser.add_argument("--details", action="store_true", help="list the seeds that failed, and the warnings")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write every outcome there, as JSON")
    options = parser.parse_args()
    print("Of the supported answers: how many are wrong, the median error of K, the per cent of intervals that cover.")
    quantities = "".join(f"{quantity[:6]:>7}" for quantity in QUANTITIES)
    print(f"{'family':30}{'supported':>10}{'wrong':>6}{'K off':>8}{quantities}{'seconds':>9}")
    everything = []
    for name, outcomes in run_families(try_log, FAMILIES, options):
        everything += outcomes
        print(row(name, outcomes), flush=True)
        if options.details:
            print(details(outcomes), flush=True)
    print(totals(everything))
    if options.save:
        options.save.write_text(json.dumps([asdict(outcome) for outcome in everything]))


if __name__ == "__main__":
    main()
