"""The former place of `dynsld._data`."""

from dynsld._data import *  # noqa: F403
