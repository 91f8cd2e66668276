# A foundation model for time series, used zero-shot. It needs the extra `chronos`. See docs/models.md.
_target_: srnets.series.chronos.Chronos
weights: amazon/chronos-2  # a Chronos-2 or Chronos-Bolt model: its name on the Hugging Face Hub, or a folder
context: 48  # the number of times at which the model reads the cumulative count
time_power: 0.5  # those times t are evenly spaced in t to this power
device: cpu
