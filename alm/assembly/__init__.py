"""Checked tables become what is projected here, by risk-neutralisation, cohorts, calibration and shocks."""
