"""Table 3: the data sets."""

from pandas import DataFrame

from experiments.toolkit import table
from experiments.toolkit.rows import absence

# The name, n, d₀, σ and k, as printed.
_PRINTED = {
    "dexter_z": ("Dexter", 2_600, 20_000, "100", "20, 50"),
    "wine_z": ("Wine", 4_898, 11, "1, 3", "20"),
    "abalone_z": ("Abalone", 4_177, 8, "1, 3", "20"),
    "letters_z": ("Letter", 20_000, 16, "1, 3", "20, 50"),
    "mnist_z": ("MNIST", 60_000, 784, "5, 10", "20, 50"),
    "miniboone": ("MiniBooNE", 130_064, 50, "0.3, 1", "20, 50"),
    "covertype": ("Covertype", 581_012, 54, "1", "20, 50"),
}
NAMES = {dataset: printed[0] for dataset, printed in _PRINTED.items()}


@table("table3", "The data sets: their printed sizes, and those loaded.", reads="lim_table3")
def table3(rows: DataFrame) -> DataFrame:
    lines = [
        (name, f"{size:,} × {width:,}", loaded_shape(rows, dataset), bandwidths, ranks)
        for dataset, (name, size, width, bandwidths, ranks) in _PRINTED.items()
    ]
    return DataFrame(lines, columns=["data set", "n × d₀, published", "n × d₀, ours", "σ", "k"])


def loaded_shape(rows: DataFrame, dataset: str) -> str:
    """Give the shape that the task `shape` found, or say why there is none."""
    some = rows[rows["dataset"] == dataset]
    if (row := some.iloc[0])["status"] != "ok":
        return absence(some)
    return f"{row['values.points']:,.0f} × {row['values.coordinates']:,.0f}"
