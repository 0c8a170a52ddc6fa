"""Section 3.2 of Frau's thesis: BIRECT with local searches."""
