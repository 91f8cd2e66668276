"""Networks trained on the history that they forecast."""

STORED_TYPES = {
    "network_path": "srnets.networks.fits:PathFit",
    "network_units": "srnets.networks.fits:UnitsFit",
    "network_reference": "srnets.networks.references:ReferenceFit",
}
