"""Other recipes than the printed ones, tried on the curves that miss."""

from functools import partial

from pandas import DataFrame

from ..toolkit import cause, where
from .models import fig7_points, fig9_points
from .samplers import fig4_points, fig5_points

_MODELS = [fig7_points, fig9_points]
_ALL = [fig4_points, fig5_points, *_MODELS]
_READS = [f"{it.reads[0]}_causes" for it in _ALL]


def _recipe(label: str, rows: DataFrame) -> DataFrame:
    rows = where(rows, label=label)
    return rows.assign(experiment=rows["experiment"].str.removesuffix("_causes"))


file_order = cause(
    "**Adaptive rounds in file order.** A round of r columns keeps each column with probability "
    "min(1, 1.5·r·pⱼ), and then the first r in the file (`sampler.keep=1.5`). The factor was "
    "fitted on Mushrooms at η = 0.9.",
    of=_ALL,
    reads=_READS,
    fitted="Mushrooms, η = 0.9",
)(partial(_recipe, "file order"))

narrower = cause(
    "**MNIST at 0.932 times the printed bandwidth, and SS-Nyström with no initial shift.** Both "
    "were fitted at η = 0.5. Nothing in the paper explains the factor.",
    of=_ALL,
    reads=_READS,
    fitted="η = 0.5",
)(partial(_recipe, "narrower"))

no_shift = cause(
    "**SS-Nyström with no initial shift, on the other data** (`method.shift=none`). The journal "
    "version calls that shift optional. Nothing is fitted to these points.",
    of=_MODELS,
    reads=_READS[2:],
)(partial(_recipe, "no shift"))
