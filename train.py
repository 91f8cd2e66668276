"""This script tests one model on a record of past failures, then fits it to the whole record and saves it.

The test is a backtest: the model forecasts from many earlier times, and each forecast is compared with what
happened next. For example: python train.py model=rnn_ed data=ds12
"""

import sys

from srnets.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
