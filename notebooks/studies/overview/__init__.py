"""The overview: what the other notebooks kept, gathered and drawn."""
