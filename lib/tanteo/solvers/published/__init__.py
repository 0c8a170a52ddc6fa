"""The methods of the five documents, by family. Their points and counts follow the documents."""
