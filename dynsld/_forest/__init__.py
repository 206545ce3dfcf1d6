"""The forest engine, on integer vertices and integer keys."""
