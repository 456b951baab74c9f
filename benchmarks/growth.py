"""How time and memory grow with the number of modes on dense force fields, against the estimate."""

import json
import subprocess
import sys
from collections import deque
from itertools import combinations_with_replacement

import numpy as np

import cpmsbii
from benchmarks.measure import peak_bytes
from cpmsbii.engine.cost import estimate_cost
from cpmsbii.engine.solver import warm_up
from cpmsbii.jobs.planning import make_plan
from cpmsbii.problem.force_field import Monomial, derivative_factor

MODES = (12, 24, 48, 80, 120)
_LEVELS = 10
# Derivatives in cm⁻¹ at 1500 cm⁻¹, which give about 5 cm⁻¹ of second order a mode, as in naphthalene.
_CUBIC, _QUARTIC, _OWN_QUARTIC = 350.0, 60.0, 60.0


def dense_field(modes: int) -> cpmsbii.ForceField:
    """Every cubic term and every quartic one in two modes, at random and with no symmetry."""
    random = np.random.default_rng(modes)
    frequencies = np.sort(random.uniform(300, 3100, modes))
    scales, terms = np.sqrt(frequencies / 1500), dict[Monomial, float]()
    cubic = np.array(list(combinations_with_replacement(range(modes), 3)))
    values = _CUBIC / modes * random.normal(size=len(cubic)) * scales[cubic].prod(axis=1)
    terms.update(zip(map(tuple, cubic.tolist()), values.tolist(), strict=True))
    for first, second in combinations_with_replacement(range(modes), 2):
        for monomial in {(first,) * count + (second,) * (4 - count) for count in (1, 2, 3)}:
            typical = _OWN_QUARTIC if first == second else _QUARTIC / modes * random.normal()
            terms[monomial] = typical * float(scales[list(monomial)].prod())
    return cpmsbii.ForceField(
        tuple(frequencies), {key: value / derivative_factor(key) for key, value in terms.items()}
    )


def growth_cells(modes: int, quality: str) -> list[str]:
    command = [sys.executable, "-m", "benchmarks.growth", str(modes), quality]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def _measure(modes: int, quality: str) -> list[str]:
    problem = cpmsbii.Problem(dense_field(modes))
    settings = cpmsbii.Settings(levels=_LEVELS, quality=quality, complete="no")  # type: ignore[arg-type]
    warm_up()
    last = deque(cpmsbii.solve(problem, settings, workers=2), maxlen=1)[0]
    assert len(last.levels) == _LEVELS, last.stop_reason
    peak, cost = peak_bytes(), estimate_cost(make_plan(problem, settings), workers=2)
    return [
        f"{len(problem.force_field.terms):,}",
        f"{last.seconds:.2f}",
        f"{cost.seconds / last.seconds:.2f}",
        f"{peak / 1e6:.0f}",
        f"{cost.bytes / peak:.2f}",
        f"{np.median([level.transition_uncertainty or 0.0 for level in last.levels[1:]]):.2g}",
    ]


if __name__ == "__main__":
    print(json.dumps(_measure(int(sys.argv[1]), sys.argv[2])))
