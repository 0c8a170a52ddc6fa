"""Trust-region, direct-search and Lipschitz global optimizers."""
