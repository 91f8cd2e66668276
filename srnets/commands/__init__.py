"""This package holds the code behind train.py, evaluate.py and the subcommands of `srnets`.

Read the module that is named after the command, such as train.py or forecast.py. `hydra_app.py` starts the
commands that use Hydra, and `terminal.py` prints for all of them.
"""
