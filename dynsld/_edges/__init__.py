"""What forests and graphs share: their edges, and the interface of an engine."""
