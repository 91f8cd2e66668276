"""This module holds the forecast errors that Wang & Zhang (2018) print in their Tables 1 to 3.

wang2018.py shows them beside our own results. Each list has one value for each of the 14 data sets, ds1 to
ds14. AE and AB are the mean absolute and the mean signed error, in per cent of the actual count of failures.
A horizon says how far ahead a forecast looks: `next` is to the next observation, and `end` is to the data
set's last observation.

`rnn_ed` is the paper's own network, a recurrent encoder-decoder. `ffn` is a feed-forward network, and
`jordan` is Jordan's recurrent network. These two map a time to the total number of failures by the end of an
interval. That time is the interval's start, or its end if the name ends in `_generalization`, which is the
paper's term for that setup. The other five models are growth curves: formulas for the expected number of
failures by each time.
"""

import pandas as pd

_DATA_SETS = [f"ds{number}" for number in range(1, 15)]

# fmt: off
_AE_AT_END = {
    "ffn_generalization":
        [6.63, 3.52, 10.24, 2.45, 5.22, 2.62, 6.43, 6.83, 13.90, 8.32, 10.59, 7.59, 5.69, 3.36],
    "ffn": [3.76, 2.32, 12.32, 1.91, 6.64, 2.40, 6.80, 5.46, 12.71, 8.80, 6.66, 8.04, 4.88, 2.92],
    "jordan_generalization":
        [3.05, 3.11, 6.96, 3.79, 3.38, 3.19, 2.27, 4.30, 13.73, 2.41, 5.93, 6.69, 4.24, 3.47],
    "jordan": [2.68, 3.21, 9.52, 3.86, 4.99, 5.19, 1.31, 4.71, 11.26, 3.01, 6.04, 7.62, 2.54, 3.26],
    "logarithmic":
        [16.84, 3.83, 12.48, 16.15, 7.21, 7.74, 13.20, 23.97, 19.12, 17.00, 20.82, 12.96, 16.33, 11.61],
    "inverse_polynomial":
        [19.40, 3.98, 13.29, 24.92, 32.38, 8.09, 13.10, 21.08, 18.27, 28.87, 17.75, 24.29, 17.69, 7.88],
    "exponential":
        [28.35, 8.57, 15.87, 20.99, 10.73, 8.51, 14.56, 24.84, 30.54, 9.15, 26.60, 17.93, 28.87, 12.85],
    "power":
        [18.35, 3.94, 12.95, 34.14, 36.35, 11.88, 24.71, 31.08, 53.75, 42.04, 42.52, 23.15, 17.41, 17.66],
    "delayed_s":
        [35.78, 10.99, 27.10, 20.87, 25.89, 18.92, 17.76, 11.36, 32.98, 30.41, 35.78, 33.78, 37.16, 19.78],
    "rnn_ed": [0.07, 0.12, 0.11, 0.14, 0.01, 0.08, 0.07, 0.02, 0.05, 0.10, 0.04, 0.02, 0.02, 0.09],
}
_AE_AT_NEXT = {
    "ffn_generalization":
        [9.37, 3.95, 8.44, 5.28, 10.00, 4.33, 3.66, 6.56, 11.82, 5.90, 7.04, 6.36, 5.40, 4.56],
    "ffn": [5.61, 2.50, 6.84, 4.64, 6.95, 4.51, 3.74, 5.24, 6.72, 7.45, 5.23, 6.26, 4.76, 4.80],
    "jordan_generalization":
        [6.79, 1.49, 6.84, 8.84, 5.09, 5.25, 2.97, 9.11, 9.72, 4.08, 3.62, 3.59, 4.33, 4.86],
    "jordan": [4.66, 2.05, 6.03, 6.11, 8.67, 5.24, 2.90, 3.73, 6.41, 3.22, 2.97, 3.64, 2.28, 4.50],
    "logarithmic": [7.33, 1.33, 7.78, 5.93, 6.42, 3.47, 2.88, 4.47, 10.20, 3.75, 5.74, 4.84, 3.20, 3.24],
    "inverse_polynomial":
        [9.21, 1.39, 6.17, 7.95, 9.71, 3.59, 2.92, 4.45, 9.09, 4.99, 5.63, 7.67, 3.12, 3.13],
    "exponential": [6.67, 1.33, 7.85, 6.01, 6.15, 3.51, 2.50, 4.26, 13.06, 3.28, 6.02, 5.01, 3.50, 3.52],
    "power": [11.15, 1.45, 6.55, 9.4, 23.36, 3.51, 3.19, 7.06, 11.36, 3.53, 6.64, 7.96, 3.74, 3.20],
    "delayed_s": [8.03, 1.58, 5.99, 6.25, 10.90, 3.63, 3.07, 3.39, 10.86, 6.57, 6.06, 6.61, 4.70, 3.55],
    "rnn_ed": [0.45, 0.42, 0.59, 0.28, 0.04, 0.31, 1.21, 1.30, 1.85, 0.32, 1.88, 1.58, 2.14, 0.80],
}
_RNN_ED_AB = {
    "next": [0.45, 0.42, 0.59, 0.28, 0.04, 0.19, 1.21, 1.30, 1.85, 0.32, 1.88, 1.58, 1.96, 0.80],
    "end": [0.07, 0.12, 0.11, 0.14, -0.01, 0.08, 0.07, 0.02, 0.05, 0.10, 0.04, 0.02, 0.02, 0.09],
}
# fmt: on

PAPER_AE = {
    "next": pd.DataFrame(_AE_AT_NEXT, index=_DATA_SETS),
    "end": pd.DataFrame(_AE_AT_END, index=_DATA_SETS),
}
"""This maps each horizon to a table of AE, with a row for each data set and a column for each model."""
PAPER_RNN_ED_AB = pd.DataFrame(_RNN_ED_AB, index=_DATA_SETS)
"""This is the AB of the paper's network, `rnn_ed`, with a row per data set and a column per horizon."""
