"""A number with its standard error."""

from typing import NamedTuple


class Estimate(NamedTuple):
    """`error` is None where the value is exact."""

    value: float
    error: float | None = None

    def over(self, whole: "Estimate") -> "Estimate":
        """Divide by an independent estimate. Nothing over nothing is zero."""
        scale = whole.value or 1.0
        ratio = self.value / scale
        if self.error is None and whole.error is None:
            return Estimate(ratio)
        return Estimate(ratio, abs(complex(self.error or 0, ratio * (whole.error or 0))) / scale)
