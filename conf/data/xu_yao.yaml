name: xu_yao
source: suite  # loads every named data set that belongs to this suite (group of data sets)
