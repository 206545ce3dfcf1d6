"""Points that come and go, and the edges that they ask of a graph."""
