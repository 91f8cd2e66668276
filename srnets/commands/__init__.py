"""This package holds the code behind train.py, evaluate.py and the subcommands of `srnets`.

Each command has a module of its own name. Read `forecast.py` first for the commands that take flags, or
`train.py` for those that take Hydra's `key=value` settings. `hydra_app.py` starts the commands that use
Hydra, and `terminal.py` prints for all of them.
"""
