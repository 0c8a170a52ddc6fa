"""The problems of the comparison with the peers that are in no collection."""
