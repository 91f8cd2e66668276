name: dmetrics
source: suite  # loads every named data set that belongs to this suite (group of data sets)
