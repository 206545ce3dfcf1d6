"""Dynamic Cartesian trees."""
