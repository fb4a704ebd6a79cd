"""Monte Carlo: random states and permutations, for systems that no decision diagram fits."""
