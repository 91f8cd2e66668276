"""This package holds the networks that learn from the past failures of the project that they forecast.

Read module.py first: it has `ForecastModule`, which every network extends. rnn_ed.py, stepwise.py,
nn_srgm.py and park_ffn.py are the networks. `forecasting/` wraps any of them so that it can be fitted and
scored like any other model of srnets.
"""

# These are the classes of this package that can be saved to a file. Each key is the name that is written to
# the file, and each value is the class's import path. srnets/storage/stored_types.py reads this table.
STORED_TYPES = {
    "network_path": "srnets.networks.forecasting.fits:PathFit",
    "network_units": "srnets.networks.forecasting.fits:UnitsFit",
    "network_samples": "srnets.networks.forecasting.sampled_fit:SampledFit",
    "network_reference": "srnets.networks.references:ReferenceFit",
}
