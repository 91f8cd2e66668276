name: karunanithi
source: suite  # every set whose `suite` is this
