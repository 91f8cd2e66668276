"""This package holds the networks that train on the history that they forecast.

Read module.py first: it has `ForecastModule`, which every network extends. rnn_ed.py, stepwise.py,
nn_srgm.py and park_ffn.py are the networks. `forecasting/` turns any of them into a model that can be fitted
to histories and scored.
"""

STORED_TYPES = {
    "network_path": "srnets.networks.forecasting.fits:PathFit",
    "network_units": "srnets.networks.forecasting.fits:UnitsFit",
    "network_samples": "srnets.networks.forecasting.sampled_fit:SampledFit",
    "network_reference": "srnets.networks.references:ReferenceFit",
}
