"""The methods, by family. A solver knows nothing of problems, files, processes or plots."""
