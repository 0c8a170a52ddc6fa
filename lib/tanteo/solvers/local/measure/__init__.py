"""What the local searches and the checks measure alike: scales, noise and derivatives."""
