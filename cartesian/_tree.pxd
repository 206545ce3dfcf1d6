from cartesian._queries cimport best, first_better, nearest_better
