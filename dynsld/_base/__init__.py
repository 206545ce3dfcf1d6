"""Memory, keys, threads and input checks: what every layer above shares."""
