"""The runs and notebooks that reproduce each document. Only the workflow uses this package."""
