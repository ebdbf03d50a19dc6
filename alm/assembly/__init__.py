"""From checked inputs to what is projected: risk-neutralisation, cohorts, calibration and shocks."""
