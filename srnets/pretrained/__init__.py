"""This package implements `auto`, the default forecasting model, which consists of three neural networks.

The networks are trained in advance, on the bugs of real software releases and on simulated failure histories.

Read model.py first. It chooses the network that forecasts a history, which is the record of the failures so
far. The model card is docs/pretrained.md.

The networks, each with the folder that holds its code, are:
    arrival (calendar/): It forecasts new bugs in a history with dates. Weights files call it `finding`.
    fixing (calendar/): It forecasts how many bugs stay open.
    stepping (stepping/): It forecasts new failures in any other history, one interval of time after another.

Each network yields "futures", which are sampled paths of what happens after the history ends (futures.py).
Forecasts run in NumPy. Only training needs torch, and its entry point is module.py.
"""

# A fit (a model applied to one history) can be saved to a file. This maps the type name in such a file to the
# fit's class. The three entries are for the three versions of the weights format, oldest first.
STORED_TYPES = {
    "pretrained": "srnets.pretrained.legacy.format1.fit:PretrainedFit",
    "pretrained_futures": "srnets.pretrained.legacy.format2:Format2Fit",
    "auto": "srnets.pretrained.model:AutoFit",
}
