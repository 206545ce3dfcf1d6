from cartesian._tree.queries cimport best, first_better, nearest_better
