"""This package holds the probability distributions of the number of failures after the end of a history.

Read `base.py` first: it defines `CountDistribution`, the type of `fit.distribution`. `poisson.py` has the two
ready-made kinds that suit most models, and `one_step.py` scores a forecast against the next observation.
"""

from srnets.distributions.base import CountDistribution
from srnets.distributions.poisson import PoissonMixture, PoissonProcess

__all__ = ["CountDistribution", "PoissonMixture", "PoissonProcess"]
