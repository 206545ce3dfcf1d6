"""A counted B-tree of numbered items that knows the heaviest key under each page."""
