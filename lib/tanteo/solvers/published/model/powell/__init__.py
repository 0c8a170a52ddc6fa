"""NEWUOA, BOBYQA and TRB-Powell, which share one trust-region loop."""
