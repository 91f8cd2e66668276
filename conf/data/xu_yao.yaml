name: xu_yao
source: suite  # every set whose `suite` is this
