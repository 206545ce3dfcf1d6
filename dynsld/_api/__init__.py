"""The public classes: they check what users pass in, name vertices, and call the engines."""
