"""The runs and helpers of each document. `tanteo.studies` has the machinery that they share."""
