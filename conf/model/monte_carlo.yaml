# The throughput Monte Carlo of planning tools: it draws whole weeks at random from the last `weeks`.
_target_: srnets.series.monte_carlo.MonteCarlo
weeks: 12
