"""Sampaio and Takahashi: a search along the trust-region curve."""
