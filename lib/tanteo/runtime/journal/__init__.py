"""The journal: its file, its format (docs/journal.md) and its replay."""
