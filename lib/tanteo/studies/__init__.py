"""What the notebooks and the workflow share. Each study's own code is in notebooks/studies."""
