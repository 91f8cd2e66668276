"""The networks for histories on a calendar: one forecasts the finding of bugs, the other their fixing."""
