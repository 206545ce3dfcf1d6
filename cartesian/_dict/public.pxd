from cartesian._dict.pairs cimport Pairs, pairs_of
