"""This module holds the parameters and scores printed in Xu & Yao (2016), for the experiment `xu2016`.

Each set of parameters is held as a `DebuggingProcess`, which computes the paper's formulas. In them, a is the
initial number of faults, b t^d is the rate of detection at time t, and k is the net number of faults removed
for each one found. Noise with a `variance` and a correlation time `tau` is added to that rate.

The paper compares three models. The noise is correlated over time in `pde`, the paper's own model, and is
uncorrelated in `white_noise`. `exponential` is the curve a (1 - exp(-b t)), which has no noise. The name
`pde` comes from the partial differential equation that the paper solves for the distribution of the faults.
"""

from dataclasses import dataclass, replace

from srnets.growth.debugging import DebuggingProcess

SCORES = ("MSE", "R2", "bias", "PRV", "RMSPE")
"""These name the paper's scores of a curve against the data, in the order of every tuple of scores below.

PRV is the standard deviation of the errors, and RMSPE is sqrt(bias^2 + PRV^2).
"""


@dataclass(frozen=True)
class Row:
    """A Row is one row of the paper's Table 3: a model with its printed parameters, and its `SCORES`."""

    process: DebuggingProcess
    scores: tuple[float, ...]


def _pde(a: float, b: float, d: float, k: float, variance: float) -> DebuggingProcess:
    return DebuggingProcess(a, b, d, k, variance, tau=0.1, correlation="exponential")


def _white(a: float, b: float, d: float, k: float, variance: float) -> DebuggingProcess:
    return DebuggingProcess(a, b, d, k, variance, correlation="white")


def _exponential(a: float, b: float) -> DebuggingProcess:
    return DebuggingProcess(a, b, d=0, k=1, variance=0)


TABLE_3 = {
    "weberp": {
        "pde": Row(_pde(432, 0.04047, 0.028, 0.9536, 2.236e-4), (419.6179, 0.6466, 12.5213, 16.349, 13.1506)),
        "white_noise": Row(
            _white(510, 0.0126, 0.028, 0.9536, 2.236e-4), (760.9538, 0.3591, 23.6059, 14.3934, 27.6479)
        ),
        "exponential": Row(_exponential(249, 0.0146), (847.9599, 0.2858, 25.6179, 13.9619, 29.1755)),
    },
    "openproj": {
        "pde": Row(_pde(156, 0.5446, 0.026, 0.5092, 2.228e-4), (61.1382, 0.8853, -6.9274, 3.6637, 6.8133)),
        "white_noise": Row(
            _white(97, 0.16246, 0.026, 0.5092, 2.228e-4), (171.8446, 0.6776, 10.9225, 7.3238, 13.1506)
        ),
        "exponential": Row(_exponential(94, 0.146), (495.6554, 0.0701, 19.3977, 11.0395, 22.3191)),
    },
    "tandem1": {
        "pde": Row(_pde(605, 0.846, 0.025, 0.9824, 2.219e-4), (82.1784, 0.8989, -6.9221, 6.0056, 9.1642)),
        "white_noise": Row(
            _white(199, 0.226, 0.025, 0.9824, 2.219e-4), (146.6972, 0.8195, 8.8329, 9.1706, 12.7326)
        ),
        "exponential": Row(_exponential(101, 0.246), (318.5772, 0.6081, 13.5753, 11.8893, 12.2783)),
    },
    "tandem4": {
        "pde": Row(_pde(269, 0.3046, 0.024, 1, 2.207e-4), (5.9284, 0.9682, -0.9743, 2.2926, 2.491)),
        "white_noise": Row(
            _white(377, 0.0126, 0.024, 1, 2.207e-4), (20.4094, 0.8905, -3.6981, 2.6661, 4.5589)
        ),
        "exponential": Row(_exponential(173, 0.0146), (15.3147, 0.9178, -2.7146, 2.8961, 3.9694)),
    },
}
"""This holds the rows of the paper's Table 3, by data set and then by model."""

SENSITIVITY_DATA = "openproj"
"""This is the data set of the paper's sensitivity analysis, which varies the settings of the noise."""
SENSITIVITY: dict[tuple[str, str, float | str], tuple[float, ...]] = {
    ("pde", "tau", 0.05): (126.5667, 0.7625, 5.1685, 10.0962, 11.3423),
    ("pde", "tau", 0.1): (61.1382, 0.8853, -6.9274, 3.6637, 7.8366),
    ("pde", "tau", 0.15): (146.7881, 0.7244, -11.9221, 2.1791, 12.1196),
    ("pde", "tau", 0.2): (222.5672, 0.5824, -14.6230, 2.9862, 14.9248),
    ("pde", "tau", 0.25): (280.6167, 0.4735, -16.3072, 3.8729, 16.7608),
    ("white_noise", "variance", 0): (171.6587, 0.6779, 10.9154, 7.3217, 13.1435),
    ("white_noise", "variance", 0.0002228): (171.8446, 0.6776, 10.9225, 7.3238, 13.1506),
    ("white_noise", "variance", 0.2228): (343.6834, 0.3552, 16.1015, 9.2835, 18.5861),
    ("pde", "variance", 0): (61.1445, 0.8853, -6.9277, 3.6640, 7.8370),
    ("pde", "variance", 0.0002228): (61.1382, 0.8853, -6.9274, 3.6637, 7.8366),
    ("pde", "variance", 0.2228): (56.5464, 0.8939, -6.6843, 3.4804, 7.5362),
    ("pde", "correlation", "exponential"): (61.1382, 0.8853, -6.9274, 3.6637, 7.8366),
    ("pde", "correlation", "bessel"): (246.4608, 0.5374, -15.2180, 3.8966, 15.7089),
    ("pde", "correlation", "normal"): (602.0697, 0.1296, -23.1279, 8.2806, 24.5656),
    ("pde", "correlation", "cosine"): (84.3103, 0.8418, 0.7364, 9.2473, 9.2766),
    ("pde", "correlation", "cubic"): (287.8605, 0.4599, 10.2405, 13.6676, 17.0784),
}
"""This holds the `SCORES` in the paper's Tables 4 to 6. A key is (model, varied setting, its value)."""

# The paper's Figures 6 and 7 show the distribution of the faults found by each of the weeks below, and the
# chance of no failure in the time after it. The figures use a hundredth of the b that Table 3 prints, so the
# reproduction does too.
SNAPSHOT_PROCESS = replace(TABLE_3["openproj"]["pde"].process, b=0.005446)
SNAPSHOT_WEEKS = (2, 10, 50)
