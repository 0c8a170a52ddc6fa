"""What surrounds a run: its journal, its workers and its progress bar."""
