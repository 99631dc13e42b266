"""The Python client of agelab. A `Station` streams readings in, and a `Client` gets results out."""

from ._client import Client
from ._connection import Connection
from ._errors import DaemonError, Error, SpoolError
from ._station import Station

__all__ = ["Client", "Connection", "DaemonError", "Error", "SpoolError", "Station"]
