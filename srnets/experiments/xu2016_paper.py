"""The settings and scores that Xu & Yao (2016) print, and their formulas at those settings."""

from dataclasses import dataclass, replace

from srnets.growth.debugging import DebuggingProcess

SCORES = ("MSE", "R2", "bias", "PRV", "RMSPE")


@dataclass(frozen=True)
class Row:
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

SENSITIVITY_DATA = "openproj"
# Tables 4 to 6: the pde model's MSE for each value of one setting.
SENSITIVITY_MSE: dict[str, dict[float | str, float]] = {
    "tau": {0.05: 126.5667, 0.1: 61.1382, 0.15: 146.7881, 0.2: 222.5672, 0.25: 280.6167},
    "variance": {0: 61.1445, 0.0002228: 61.1382, 0.2228: 56.5464},
    "correlation": {
        "exponential": 61.1382,
        "bessel": 246.4608,
        "normal": 602.0697,
        "cosine": 84.3103,
        "cubic": 287.8605,
    },
}

# Figures 6 and 7 use a hundredth of Table 3's b.
SNAPSHOT_PROCESS = replace(TABLE_3["openproj"]["pde"].process, b=0.005446)
SNAPSHOT_WEEKS = (2, 10, 50)
