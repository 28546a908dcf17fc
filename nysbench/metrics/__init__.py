"""Errors, spectra, the η calibration, and the papers' statistics and bounds."""
