name: dmetrics
source: suite  # every set whose `suite` is this
