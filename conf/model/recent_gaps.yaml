# The next gap is exponential, at the mean of the last 20 gaps: the baseline of protocol=prequential.
_target_: srnets.series.recent_gaps.RecentGaps
gaps: 20
