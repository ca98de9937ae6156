"""Designs controllers for families of plants with hidden states, and compares the verdicts with the true regrets."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from family_runs import family_parser, run_families

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "python"))
from design_families import DESIGN_FAMILIES, DesignOutcome, try_design  # noqa: E402

WORST_REGRET = 0.4


def row(name: str, outcomes: list[DesignOutcome]) -> str:
    supported = [outcome for outcome in outcomes if outcome.supported]
    shares = [
        max(outcome.regret for outcome in supported) if supported else np.nan,
        np.mean([outcome.bound_holds for outcome in supported]) if supported else np.nan,
        np.mean([outcome.cost_distance < 1.96 for outcome in supported]) if supported else np.nan,
    ]
    codes = Counter(code for outcome in outcomes if not outcome.supported for code in outcome.codes)
    return (
        f"{name:38}{len(supported):>10}{np.median([outcome.regret for outcome in outcomes]):>9.1%}"
        + "".join(f"{share:>9.1%}" if supported else f"{'-':>9}" for share in shares)
        + f"{np.mean([outcome.seconds for outcome in outcomes]):9.2f}  "
        + ", ".join(f"{code} {count}" for code, count in codes.most_common())
    )


def main() -> None:
    options = family_parser(__doc__, first=3000, seeds=20).parse_args()
    print("The median true regret is of all logs. The next three columns are of the supported ones: the worst regret,")
    print("how often the reported bound holds, and how often the interval of the predicted cost covers.")
    print(f"{'family':38}{'supported':>10}{'median':>9}{'worst':>9}{'bound':>9}{'cost':>9}{'seconds':>9}")
    everything = []
    for name, outcomes in run_families(try_design, DESIGN_FAMILIES, options):
        everything += outcomes
        print(row(name, outcomes), flush=True)
    bad = [(one.family, one.seed) for one in everything if one.supported and not one.regret <= WORST_REGRET]
    print(
        f"Supported, and unstable or with a regret over {WORST_REGRET:.0%}: {len(bad)} of {len(everything)} logs.", *bad
    )


if __name__ == "__main__":
    main()
