"""The quantitative reporting templates of the solvency position, by the codes of EIOPA's data point model."""
