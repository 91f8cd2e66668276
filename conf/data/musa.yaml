name: musa
source: suite  # every set whose `suite` is this
