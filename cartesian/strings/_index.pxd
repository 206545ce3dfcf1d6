# Compiled, so that no Ctrl-C can skip the exit of a `with`, as it can in Python 3.14.
