"""What every solver shares: the problem, the protocol, the driver and the result."""
