import math

import numpy as np
import pytest

from cpmsbii.analysis.landscape import coupling_strengths, cut, find_hole, lowest_hole
from cpmsbii.problem.force_field import ForceField


def test_couplings_add_in_quadrature_and_own_terms_lie_on_the_diagonal():
    field = ForceField((1, 2, 3), {(0, 0, 2): 3, (0, 1, 2): -4, (1, 1, 1): 2})
    assert coupling_strengths(field).tolist() == [[0, 4, 5], [4, 2, 4], [5, 4, 0]]


def test_a_cut_holds_the_other_modes_at_zero():
    field = ForceField((2, 4, 6), {(0, 2, 2): 1, (1, 2, 2): 100})
    assert cut(field, (2, 0), np.array([[2.0]]), np.array([[-1.0]])).tolist() == [[12 + 1 - 4]]


def test_a_cubic_oscillator_has_its_analytic_barrier():
    # ω q²/2 + c q³ peaks at q = −ω/3c, where it is ω³/54c².
    field = ForceField((900,), {(0, 0, 0): 100})
    hole = find_hole(field, (0,), 6)
    assert (hole.barrier, *hole.top) == pytest.approx((1350, -3))
    assert find_hole(field, (0,), 4) is None


def test_a_hole_that_needs_two_modes_is_found_in_their_plane():
    # The saddle of (x² + y²)/2 + λ x² y lies at 1/8λ².
    field = ForceField((1, 5, 1), {(0, 0, 2): 0.25})
    assert [find_hole(field, (mode,), 8) for mode in range(3)] == [None] * 3
    hole = lowest_hole(field, 8)
    assert (hole.modes, hole.barrier) == ((0, 2), pytest.approx(2, rel=0.01))
    assert (abs(hole.top[0]), hole.top[1]) == pytest.approx((math.sqrt(8), -2), abs=0.1)


def test_a_slope_at_the_origin_is_no_hole():
    assert lowest_hole(ForceField((1000,), {(0,): 300, (0,) * 4: 5}), 8) is None


def test_a_large_molecules_hole_is_found_among_its_strongest_pairs():
    weak = {(mode, other, other): 1e-3 for mode in range(30) for other in range(mode + 1, 30)}
    hole = lowest_hole(ForceField((1,) * 30, weak | {(27, 27, 29): 0.25}), 8)
    assert (hole.modes, hole.barrier) == ((27, 29), pytest.approx(2, rel=0.02))
