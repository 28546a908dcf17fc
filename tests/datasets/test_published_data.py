"""The data sets against copies from other sources, and against figures that the papers print."""

import io
import lzma

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import pdist
from sklearn.datasets import load_svmlight_file
from sklearn.metrics.pairwise import linear_kernel, rbf_kernel
from sklearn.preprocessing import StandardScaler, minmax_scale, normalize

from nysbench.datasets import load_dataset


@pytest.fixture
def copy(data_folder):
    """Open a file of the data folder, or skip the test without it."""

    def opened(name):
        for path, opener in ((data_folder / name, open), (data_folder / f"{name}.xz", lzma.open)):
            if path.is_file():
                streams.append(opener(path, "rb"))
                return streams[-1]
        pytest.skip(f"needs {name} under NYSBENCH_DATA")

    streams = []
    yield opened
    for stream in streams:
        stream.close()


def libsvm(*streams, width=None):
    parts = [load_svmlight_file(stream, n_features=width) for stream in streams]
    return np.vstack([part[0].toarray() for part in parts]), np.hstack([part[1] for part in parts])


def in_order(rows):
    return rows[np.lexsort(rows.round(3).T)]


def zscore(values):
    frame = pd.DataFrame(values)
    return ((frame - frame.mean()) / frame.std()).fillna(0).to_numpy()


def top_eigenvalues(matrix, count):
    return eigsh(matrix, count, v0=np.ones(len(matrix)), tol=1e-8, return_eigenvectors=False)[::-1]


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("letters", "letter/letter.scale"),
        ("dna", "dna/dna.scale"),
        ("mushrooms", "mushrooms/mushrooms"),
        ("cpusmall", "cpusmall/cpusmall_scale"),
    ],
)
def test_equals_libsvms_file_to_its_six_digits(copy, name, file):
    values, labels = libsvm(copy(file))
    dataset = load_dataset(name, target=True)
    np.testing.assert_allclose(dataset.values, values, atol=1e-6)
    np.testing.assert_array_equal(dataset.target.astype(float), labels)


def test_german_is_libsvms_file_in_the_unit_interval(copy):
    values, _ = libsvm(copy("german/german.numer"))
    np.testing.assert_allclose(load_dataset("german").values, minmax_scale(values), atol=1e-15)


def test_pendigits_holds_libsvms_rows_in_another_order(copy):
    values, _ = libsvm(copy("pendigits/pendigits"), copy("pendigits/pendigits.t"))
    raw = load_dataset("pendigits_raw").values
    np.testing.assert_array_equal(in_order(raw), in_order(values))
    np.testing.assert_allclose(load_dataset("pendigits").values, normalize(raw))


def test_satimage_holds_libsvms_rows_in_another_order(copy):
    values, _ = libsvm(copy("satimage/satimage.scale"), copy("satimage/satimage.scale.t"))
    ours = load_dataset("satimage").values
    np.testing.assert_allclose(in_order(ours), in_order(values), atol=1e-5)


def test_letters_z_is_all_of_ucis_file_standardised(copy):
    values = pd.read_csv(copy("letter/letter-recognition.data"), header=None).iloc[:, 1:]
    ours = load_dataset("letters_z").values
    np.testing.assert_allclose(in_order(ours), in_order(zscore(values)), atol=1e-9)


def test_the_white_wines_differ_in_scaling_and_the_quality_column(copy):
    table = pd.read_csv(copy("wine/winequality-white.csv"), sep=";").to_numpy()
    expected = {
        "wine": minmax_scale(table, (-1, 1)),
        "wine_gm": zscore(table),
        "wine_z": zscore(table[:, :11]),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(load_dataset(name).values, values, atol=1e-9)


@pytest.mark.parametrize(("name", "left_out"), [("abalone_gm", 8), ("abalone_z", 0)])
def test_abalone_leaves_out_the_rings_or_the_sex(copy, name, left_out):
    table = pd.read_csv(copy("abalone/abalone.data"), header=None)
    table[0] = table[0].map({"F": 0, "I": 1, "M": 2})
    expected = zscore(table.drop(columns=left_out))
    np.testing.assert_allclose(load_dataset(name).values, expected, atol=1e-9)


def test_w6a_is_the_distinct_rows_that_are_not_zero(copy):
    def packed(rows):
        return [row.tobytes() for row in np.packbits(rows > 0, axis=1) if row.any()]

    values, _ = libsvm(copy("w6a/w6a"))
    assert packed(load_dataset("w6a").values) == list(dict.fromkeys(packed(values)))


@pytest.mark.filterwarnings("ignore:The xlrd engine")
@pytest.mark.parametrize(
    ("name", "file", "read"),
    [
        ("power_plant", "ccpp/Folds5x2_pp.xlsx", pd.read_excel),
        ("concrete", "concrete/Concrete_Data.xls", pd.read_excel),
        ("white_wine", "wine/winequality-white.csv", lambda file: pd.read_csv(file, sep=";")),
        ("red_wine", "wine/winequality-red.csv", lambda file: pd.read_csv(file, sep=";")),
        ("energy_heat", "energy/ENB2012_data.xlsx", lambda f: pd.read_excel(f).drop(columns="Y2")),
        ("energy_cool", "energy/ENB2012_data.xlsx", lambda f: pd.read_excel(f).drop(columns="Y1")),
        ("housing", "housing/housing.data", lambda f: pd.read_csv(f, sep=r"\s+", header=None)),
    ],
)
def test_regression_sets_have_inputs_and_target_in_the_unit_interval(copy, name, file, read):
    table = minmax_scale(read(io.BytesIO(copy(file).read())))
    dataset = load_dataset(name)
    np.testing.assert_allclose(np.column_stack([dataset.values, dataset.target]), table, atol=1e-12)


def test_dna_has_the_eta_of_wangs_table_3():
    kernel = rbf_kernel(load_dataset("dna").values, gamma=1 / (2 * 2.777**2))
    squares = np.linalg.eigvalsh(kernel) ** 2
    assert squares[-100:].sum() / squares.sum() == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize(
    ("name", "percent_nonzero", "stable_rank"),
    [("hep", 0.06, 3078), ("gr", 0.12, 1679), ("enron", 0.22, 2588), ("gnutella", 0.09, 2757)],
)
def test_graphs_match_gittens_and_mahoneys_table_2(at_hand, name, percent_nonzero, stable_rank):
    matrix = at_hand(name).values
    size = matrix.shape[0]
    start = np.random.default_rng(0).normal(size=size)
    largest = eigsh(matrix, 1, v0=start, tol=1e-7, return_eigenvectors=False)[0]
    assert 100 * matrix.nnz / size**2 == pytest.approx(percent_nonzero, abs=0.01)
    # Enron misses by one: its ratio is 2588.8, and the table, which rounds up, prints 2588.
    assert np.ceil((matrix.data**2).sum() / largest**2) == stable_rank + (name == "enron")


def test_protein_matches_gittens_and_mahoneys_table_2(at_hand):
    points = at_hand("protein").values
    spectrum = np.linalg.eigvalsh(points.T @ points)[::-1]
    assert spectrum[10] / spectrum[9] == pytest.approx(0.987, abs=0.001)
    assert 100 * spectrum[:10].sum() / spectrum.sum() == pytest.approx(7.66, abs=0.01)


def test_sparse_dexter_has_the_distances_of_the_standardised_data(at_hand):
    sparse = at_hand("dexter_z", subsample=40).values
    raw = at_hand("dexter_z", steps=[], shape=[2600, 20_000]).values
    rows = at_hand("dexter_z", steps=[], shape=[2600, 20_000], subsample=40).values.toarray()
    scaler = StandardScaler(with_mean=False).fit(raw)
    assert scipy.sparse.issparse(sparse)
    expected = pdist(rows / scaler.scale_) * np.sqrt(2599 / 2600)
    np.testing.assert_allclose(pdist(sparse.toarray()), expected, rtol=1e-10)


@pytest.mark.slow
def test_dexter_matches_gittens_and_mahoneys_table_2(at_hand):
    kernel = linear_kernel(at_hand("dexter").values)
    top = top_eigenvalues(kernel, 9)
    assert np.ceil((kernel**2).sum() / top[0] ** 2) == 176
    assert top[8] / top[7] == pytest.approx(0.963, abs=0.001)
    assert 100 * top[:8].sum() / kernel.trace() == pytest.approx(0.934, abs=0.001)


@pytest.mark.slow
def test_dexter_z_has_lims_optimal_error(at_hand):
    kernel = rbf_kernel(at_hand("dexter_z").values, gamma=1 / (2 * 100**2))
    captured = (top_eigenvalues(kernel, 20) ** 2).sum() / (kernel**2).sum()
    assert np.sqrt(1 - captured) == pytest.approx(0.07405, abs=5e-5)


@pytest.mark.slow
def test_satimage_has_pourkamalis_best_rank_2_error():
    points = load_dataset("satimage").values
    kernel = rbf_kernel(points, gamma=1 / points.var(axis=0).sum())
    assert 1 - top_eigenvalues(kernel, 2).sum() / len(points) == pytest.approx(0.45, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "low"), [("mnist", 0), ("mnist_z", -1)])
def test_mnist_has_its_well_known_mean_pixel(at_hand, name, low):
    pixels = at_hand(name).values
    assert (pixels.min(), pixels.max()) == (low, 1)
    assert (pixels.mean() - low) / (1 - low) == pytest.approx(0.1307, abs=1e-4)
