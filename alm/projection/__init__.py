"""The yearly projection of a fund over a block of scenarios.

Start with loop.py, which follows docs/projection.md step by step. It moves a `State` (state.py) on from a `Fund`
(fund.py), and calls each line of business (lines/). block.py runs it to the horizon and records an `Outcome`.
"""
