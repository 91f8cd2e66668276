# This baseline continues the rate of the last four weeks, as a negative binomial of shape 2.
_target_: srnets.series.last_month.LastMonth
