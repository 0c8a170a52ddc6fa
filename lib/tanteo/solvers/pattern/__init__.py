"""Pattern searches: compass search, and Frau's nonmonotone pattern search."""
