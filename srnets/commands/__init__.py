"""This package holds the code behind train.py, evaluate.py and the subcommands of `srnets`.

Each command is in the module of the same name: `srnets forecast` is in `forecast.py`, for example. Some
commands take ordinary flags, and `forecast.py` is the one to read first. Others take Hydra's `key=value`
settings, and `train.py` is the one to read first. `hydra_app.py` starts the commands that use Hydra, and
`terminal.py` prints the output of every command.
"""
