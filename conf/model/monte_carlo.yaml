# This is the "throughput Monte Carlo" of agile planning tools. It simulates each future week by drawing the
# count of one of the last `weeks` weeks at random.
_target_: srnets.series.monte_carlo.MonteCarlo
weeks: 12
