# Compiled, so that no Ctrl-C can skip the release of the lock, as it can in Python 3.14.
