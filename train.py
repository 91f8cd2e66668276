"""Backtest one model, fit it on the whole history and save it: python train.py model=rnn_ed data=ds12"""

import sys

from srnets.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
