"""The bounds' constants, which no experiment can check: a slack bound holds all the same."""

from dataclasses import astuple
from math import e, exp, log, sqrt

import numpy as np
import pytest

from nysbench import NysbenchError
from nysbench.metrics import bounds

# n = 20 and k = 9; the best errors are 2, √14 and 12; the coherence is 20/9.
K = np.diag([5.0] * 9 + [2.0] + [1.0] * 10)
F, ROOT = bounds.facts(K, 9), sqrt(14)

WORKED = {
    "facts": (F, (20, 9, 5, 57, 239, 2, ROOT, 12, 20 / 9, 20)),
    "drineas_mahoney": (bounds.drineas_mahoney(F, 144), (121.5, ROOT + 119.5, None, 9, None)),
    "belabbas_wolfe": (bounds.belabbas_wolfe(F, 5), (None, None, 42.75, 1, None)),
    "talwalkar": (bounds.talwalkar_rostamizadeh(F, 5), (None, None, None, 180 * log(9), None)),
    "kumar": (bounds.kumar(F, 144), (2 + 50 / 3, ROOT + 50, None, 1, None)),
    "uniform": (bounds.uniform(F, 10, 0.2, 0.1), (7, ROOT + 4500, 1512, 1000 * log(90), 0.6)),
    "leverage": (
        bounds.leverage(F, 0.5, 0.1, 0.5),
        (5, ROOT + 6 * sqrt(2) + 3, 15, 230_400 * log(720), 0.2),
    ),
    "srft": (
        bounds.srft(F, 0.25, 72 / e**8),
        (29, ROOT + 108, 78, 768 * (3 + sqrt(64 + 8 * log(20 / 9))) ** 2, 1 - 144 / e**8),
    ),
    "gaussian": (
        bounds.gaussian(F, 0.5),
        (
            483.5 + 73,
            ROOT + 141.5 * sqrt(24) + 182 + 407.5 * sqrt(log(9)) / 3,
            147 + 437 * log(9) / 9,
            45,
            7 / 9 - 4 * exp(-36),
        ),
    ),
    "gittens": (bounds.gittens(F, 10, 0.2)[0], (22, None, None, 62.5 * log(90), 0.9)),
}


@pytest.mark.parametrize("name", WORKED)
def test_a_bound_equals_its_formula_worked_out(name):
    found, expected = WORKED[name]
    assert astuple(found) == pytest.approx(expected)


def test_gittens_pairs_equal_their_formulas_worked_out():
    def spectral(pair):
        return [bound.spectral for bound in pair]

    assert spectral(bounds.gittens(F, 5)) == pytest.approx([18, 242])
    assert spectral(bounds.regularized(F, 5, 3)) == pytest.approx([18 + 24 + 3, 242 + 660 + 6])
    coupling = bounds.regularized(F, 5, 3, coupling=True)
    assert spectral(coupling) == pytest.approx([22 + 24 + 24 + 15, 246 + 660 + 24 + 15])


def test_a_lemma_promises_nothing_outside_its_conditions():
    small = bounds.facts(K, 2)
    assert bounds.gaussian(small).probability == bounds.srft(small).probability == 0


def test_a_tiny_tail_survives_cancellation():
    facts = bounds.facts(np.diag([1, 1e-10, 1e-10, 1e-10, 1e-10]), 1)
    assert 0.99e-10 <= facts.best_frobenius <= 2.01e-10


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bounds.facts(np.diag([2.0, -1, 1]), 1), "indefinite"),
        (lambda: bounds.uniform(F, 10, epsilon=1), "epsilon=1 must be below 1"),
        (lambda: bounds.leverage(F, beta=2), "beta=2 must be at most 1"),
        (lambda: bounds.kumar(F, 0), "columns=0"),
        (lambda: bounds.structural(K, np.ones((3, 2)), 1), "shape"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(NysbenchError, match=cause):
        call()
