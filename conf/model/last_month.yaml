# This baseline continues the failure rate of the last four weeks. Its forecast counts have a negative
# binomial distribution with the shape parameter 2.
_target_: srnets.series.last_month.LastMonth
