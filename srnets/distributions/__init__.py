"""This package holds the probability distributions with which models forecast the number of future failures.

Read `base.py` first: it defines `CountDistribution`, the type of a fitted model's `distribution`.
`poisson.py` has the two ready-made distributions that suit most models, and `one_step.py` scores a forecast
against the next observation.
"""

from srnets.distributions.base import CountDistribution
from srnets.distributions.poisson import PoissonMixture, PoissonProcess

__all__ = ["CountDistribution", "PoissonMixture", "PoissonProcess"]
