"""The former place of `dynsld._data.inputs`."""

from dynsld._data.inputs import *  # noqa: F403
from dynsld._data.triples import triples as triples
