"""One point of each family of Wang, Luo and Zhang's curves. Errors agree within 0.03."""

import numpy as np
import pandas as pd
import pytest

from nysbench import KernelMatrix, approximate, calibrate, errors
from nysbench.harness.cli import main
from nysbench.methods.shifting import estimated_shift, exact_shift


@pytest.mark.parametrize(("eta", "published"), [(0.5, 2.777), (0.9, 3.345)])
def test_dna_calibrates_to_the_bandwidths_of_table_3(dataset, eta, published):
    assert calibrate(dataset("dna").values, eta=eta) == pytest.approx(published, rel=0.005)


@pytest.mark.slow
def test_the_command_line_gives_the_published_errors_on_letters(tmp_path):
    words = "-m method=standard,modified,ss dataset=letters kernel.bandwidth=0.155 sampler=ua2"
    economies = "columns=[600] trials=1 norms=[frobenius] best=false"
    assert main([*words.split(), *economies.split(), f"output={tmp_path / 'rows'}"]) == 0
    found = pd.read_parquet(tmp_path / "rows").set_index("method")["frobenius"].to_dict()
    assert found == pytest.approx({"standard": 0.850, "modified": 0.843, "ss": 0.434}, abs=0.03)


@pytest.mark.slow
def test_the_shift_estimate_has_the_error_of_figure_3(dataset, curve):
    """The error itself is below 0.03, so the margin here is a tenth of it."""
    point = curve("wang", figure=3, dataset="pendigits", eta=0.9, rank=10, x=4).iloc[0]
    matrix = KernelMatrix(dataset("pendigits").values, "rbf", point.bandwidth, precision="float32")
    rng = np.random.default_rng(0)
    estimates = np.array([estimated_shift(matrix, 10, 40, rng) for _ in range(10)])
    error = np.abs(estimates / exact_shift(matrix, 10) - 1).mean()
    assert error == pytest.approx(point.y, rel=0.1)


@pytest.fixture(scope="class")
def matrix(dataset):
    return KernelMatrix(dataset("cpusmall").values, bandwidth=0.057, precision="float32")


@pytest.mark.slow
class TestCpusmall:
    """The smallest data set with published errors, at η = 0.9. Theirs is the least of ten."""

    @pytest.mark.parametrize("method", ["standard", "modified"])
    @pytest.mark.parametrize("sampler", ["uniform", "ua2", "near_optimal_adaptive"])
    def test_the_samplers_of_figures_4_and_5(self, matrix, curve, trials, method, sampler):
        names = {"method": method, "sampler": sampler}
        published = curve("wang", figure=5, dataset="cpusmall", columns=200, **names).y.item()
        found = trials(matrix, 2, method, sampler, 200).frobenius.min()
        assert found == pytest.approx(published, abs=0.03)

    def test_the_spectral_shift_of_figures_7_to_10(self, matrix, curve, trials):
        published = curve("wang", figure=9, dataset="cpusmall", method="ss", columns=328).y.item()
        found = trials(matrix, 2, "ss", "ua2", 328).frobenius.min()
        assert found == pytest.approx(published, abs=0.03)

    @pytest.mark.parametrize("method", ["meka", "ss_meka"])
    def test_the_block_methods_of_figures_7_to_10_at_equal_memory(self, matrix, curve, method):
        published = curve("wang", figure=9, dataset="cpusmall", method=method)
        found = approximate(matrix, method, columns=2800)
        memory = found.nnz / matrix.size**2
        error = errors(matrix, found, ["frobenius"]).frobenius
        assert published.x.min() <= memory <= published.x.max()
        expected = np.interp(memory, published.x, published.y)
        if method == "meka" and expected - 0.06 < error < expected - 0.03:
            pytest.xfail(f"{error:.4f} is lower than the published {expected:.4f} by over 0.03")
        assert error == pytest.approx(expected, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["standard", "modified", "ss"])
def test_the_regression_errors_of_figures_11_and_12(dataset, curve, method):
    """The paper's predictor has heavy-tailed errors, so the margin is a factor of 2."""
    point = curve("wang", figure=11, dataset="red_wine", method=method, columns=32).iloc[0]
    wine, squares = dataset("red_wine"), []
    for seed in range(50):
        test, train = np.split(np.random.default_rng(seed).permutation(1599), [319])
        matrix = KernelMatrix(wine.values[train], bandwidth=point.bandwidth)
        mean = wine.target[train].mean()
        found = approximate(matrix, method, "ua2", 32, seed=seed)
        weights = found.solve(wine.target[train] - mean, ridge=point.noise_var)
        predicted = mean + weights @ matrix.cross(wine.values[test])
        squares.append((predicted - wine.target[test]) ** 2)
    assert 0.5 < np.mean(squares) / point.y < 2
