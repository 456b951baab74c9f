"""The bands scheme's error bars on random fields that nothing was fitted on, against dense diagonalisation.

python -m benchmarks.band_bars
"""

import numpy as np

from tests.engine.schemes.test_bands import bands, errors_by_state
from tests.random_fields import KINDS, random_problem


def main() -> None:
    problems = [random_problem(seed, kind, 4, 5) for seed, kind in enumerate(KINDS * 8, start=900)]
    print("| R | Fundamentals | Median error | Bars cover | Bar ÷ error |\n|---|---|---|---|---|")
    for rank in (4, 8, 16):
        errors, bars = np.vstack([errors_by_state(each, bands(each, rank=rank)) for each in problems]).T
        usual = np.median(errors)
        cover, width = np.mean(errors <= bars), np.median(bars) / usual
        print(f"| {rank} | {len(errors)} | {usual:.2g} | {cover:.0%} | {width:.1f} |", flush=True)


if __name__ == "__main__":
    main()
