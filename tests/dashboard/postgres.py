"""A throw-away PostgreSQL. Prints its URL, runs each line of SQL that it is given, and ends with its input."""

import sys
from contextlib import closing

from fleet import Cluster

with closing(Cluster("fsync=off")) as cluster:
    print(cluster.create().url, flush=True)
    for line in sys.stdin:
        cluster.sql(line)
