"""Our local methods on the Moré-Wild problems, for a reader to put another solver beside."""
