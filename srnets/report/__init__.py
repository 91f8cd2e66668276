"""Release answers, plots and the HTML report."""
