name: musa_daily
source: suite  # every set whose `suite` is this
