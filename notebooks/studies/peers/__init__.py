"""Our own solvers against the peers."""
