"""Our own solvers: the default local search, and the global search that is built on it."""
