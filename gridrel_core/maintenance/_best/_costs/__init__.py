"""The criteria as tables, all in the form of `_model.CostModel`.

A floor is a table that is nowhere above the true cost, so that a bound on it is a true bound.

- `_patterns`: few kinds of unit. The exact cost, or a close floor under the risk.
- `_risk`: a floor under the risk of a large fleet, from `_envelope` and `_spectrum`.
- `_levels`: floors under the reserve and the two costs.
- `_local`: no floor, but accurate near one schedule. It serves only the search.
"""
