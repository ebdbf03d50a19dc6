"""The rules that the policies follow: mortality, lapses, expenses, profit sharing, PPB and crediting.

Start with policies.py, which says how a reserve is held. These words come back in most files:

- A *support* is the euro fund or the units of a contract.
- A set of *crediting terms* is what the policies that are credited alike have in common: product, guarantees,
  loading and profit share. A *cohort* is those among them that also have the same structural lapse rates.
- The *floor* is the least rate that may be credited in a year. A *death floor* is a least death benefit.
- The *shadow reserves* are what the euro reserves would be if only the floor were ever credited. They give the
  guaranteed benefits.

Symbols such as V, S, X and B are those of docs/projection.md.
"""
