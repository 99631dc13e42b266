"""Looks after a station's spool, with or without its script running."""

import argparse
import json
import math
import sys
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

from . import _api, _checks
from ._connection import connection_to
from ._errors import Error, SpoolError
from ._sender import Sender
from ._spool import DATABASE, Spool, default_path


def _status(spool: Spool, _: argparse.Namespace) -> bool:
    backlog = spool.backlog()
    print(f"{spool.path}{':' if backlog else ' is empty'}")
    for station, run, refusal, records in backlog:
        state = "waiting" if refusal is None else f"set aside: {refusal}"
        print(f"  {records} record(s) of {station} for the run {run}, {state}")
    return True


def _for_json(data: Any) -> Any:
    """Without empty fields, and with null for NaN."""
    if isinstance(data, dict):
        return {key: _for_json(value) for key, value in data.items() if value not in (None, "", [], {})}
    if isinstance(data, list):
        return [_for_json(value) for value in data]
    if isinstance(data, datetime):
        return data.isoformat()
    return None if isinstance(data, float) and math.isnan(data) else data


def _show(spool: Spool, options: argparse.Namespace) -> bool:
    for batch, refusal in spool.batches():
        if refusal is not None or not options.refused:
            for record in map(_api.message_type("IngestRequest").FromString, spool.records(batch)):
                fields = _api.plain(record)
                print(json.dumps(_for_json({"station": batch.station, "run": batch.run, "refusal": refusal,
                                            "declaration": fields["declaration"], "measured": fields["measured"]})))
    return True


def _drain(spool: Spool, options: argparse.Namespace) -> bool:
    sender = Sender(spool, connection_to(options.server, options.token, options.ca), linger_s=math.inf)
    try:
        done = sender.flush(options.timeout, until_refused=True)
    finally:
        sender.stop()
    return _status(spool, options) and done


def _retry(spool: Spool, options: argparse.Namespace) -> bool:
    spool.retry(None if options.run is None else _checks.run_id(options.run))
    return _drain(spool, options)


def _find(given: str) -> Path:
    for path in (Path(given), default_path(given)):
        if (path / DATABASE).is_file():
            return path
    raise SpoolError(f"there is no spool {given}, nor {default_path(given)}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m agelab", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, act, meaning in (("status", _status, "count what is waiting, and what is set aside and why"),
                               ("show", _show, "print each record as a line of JSON"),
                               ("drain", _drain, "send what is waiting; fails unless the spool is then empty"),
                               ("retry", _retry, "the same, also for what is set aside")):
        command = commands.add_parser(name, help=meaning, description=meaning)
        command.set_defaults(act=act)
        command.add_argument("spool", metavar="SPOOL", help="its folder, or the name of its station")
        if act is _show:
            command.add_argument("--refused", action="store_true", help="only those that are set aside")
        if act in (_drain, _retry):
            command.add_argument("--server", metavar="HOST:PORT", help="by default AGELAB_SERVER, or 127.0.0.1:7450")
            command.add_argument("--token", metavar="FILE", help="its file, or the token; by default AGELAB_TOKEN")
            command.add_argument("--ca", metavar="FILE", help="the lab's ca.crt; by default AGELAB_CA")
            command.add_argument("--timeout", type=float, metavar="SECONDS", help="by default it waits for the daemon")
        if act is _retry:
            command.add_argument("--run", help="store what is set aside in this run instead")
    options = parser.parse_args()
    try:
        with closing(Spool(_find(options.spool))) as spool:
            return 0 if options.act(spool, options) else 1
    except (Error, ValueError) as error:
        print(f"agelab: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 1


if __name__ == "__main__":
    sys.exit(main())
