"""The problems of the benchmark that are in no collection of `tanteo.problems`."""
