name: lyu
source: suite  # every set whose `suite` is this
