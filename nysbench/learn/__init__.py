"""scikit-learn estimators and SciPy operators. `nysbench` exports each, loading it on first use."""
