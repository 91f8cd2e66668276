# This is the baseline of protocol=prequential. The next gap (time between failures) is exponentially
# distributed, and its mean is that of the last `gaps` gaps.
_target_: srnets.series.recent_gaps.RecentGaps
gaps: 20
