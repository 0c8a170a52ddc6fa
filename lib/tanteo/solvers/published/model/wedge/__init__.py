"""The wedge trust-region method."""
