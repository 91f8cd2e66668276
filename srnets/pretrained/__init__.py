"""This package is `model=auto`: three networks that are trained once, on real releases and simulations.

Read model.py first. It chooses the network that forecasts a history. The model card is docs/pretrained.md.

The networks are:
    arrival (calendar/): It forecasts new bugs in a history with dates. Weights files call it `finding`.
    fixing (calendar/): It forecasts how many bugs stay open.
    stepping (stepping/): It forecasts new failures in any other history, one interval of time after another.

Each network yields "futures", which are sampled paths of what happens after the history ends (futures.py).
Forecasts run in NumPy. Training starts in module.py, and needs torch.
"""

# This maps the name in a saved file to the class of the fit, for the weights formats 1, 2 and 3.
STORED_TYPES = {
    "pretrained": "srnets.pretrained.legacy.format1.fit:PretrainedFit",
    "pretrained_futures": "srnets.pretrained.legacy.format2:Format2Fit",
    "auto": "srnets.pretrained.model:AutoFit",
}
