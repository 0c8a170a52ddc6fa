"""The command line: `tanteo run study.toml`, for an objective that is a program."""
