"""`CartesianTree`, and the store of values on which `CartesianDict` builds too."""
