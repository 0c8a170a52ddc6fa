"""Chapter 3 of Frau's thesis: BIRECT, without and with constraints."""
