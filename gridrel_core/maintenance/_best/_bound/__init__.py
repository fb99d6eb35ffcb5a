"""A lower bound on the total of a `CostModel` over a `Space`.

`_relaxation` holds the argument. `_programme` proposes its prices, `_pricing` finds each week's
minimum at those prices, and `_branching` divides the schedules to raise the bound.
"""
