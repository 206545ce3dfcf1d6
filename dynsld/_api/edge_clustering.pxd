from dynsld._api.core cimport Core
