"""The page of convergence knows `Plot` by this name."""

from alm.reporting.pages.plot import Plot

LinePlot = Plot
