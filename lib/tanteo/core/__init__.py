"""What every solver shares: the problem statement, the protocol, the driver and the result."""
