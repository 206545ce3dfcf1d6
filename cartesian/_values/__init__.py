"""From the values that users hold to the int64 labels that the engine compares, and back."""
