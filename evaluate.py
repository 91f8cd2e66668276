"""This script compares models on data sets.

For example: python evaluate.py models=[drift,rnn_ed] datasets=[ds1,ds2]
"""

import sys

from srnets.cli import main

if __name__ == "__main__":
    main(["evaluate", *sys.argv[1:]])
