"""`auto` from a start: the local searches, their supervisor, and the check before success."""
