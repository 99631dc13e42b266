"""Refuses in the caller what the daemon would refuse later, when nobody is looking."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

LONGEST_NAME = 128
# A hub puts the site and ":" in front.
LONGEST_ID_AT_A_HUB = 192
MOST_HOURS = 1e12
MOST_ATTRIBUTES = 32
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_YEAR_2200_S = 7_258_118_400
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def name(text: object, what: str, longest: int = LONGEST_NAME) -> str:
    if not isinstance(text, str):
        raise TypeError(f"{what} must be text, not {text!r}")
    if not text:
        raise ValueError(f"{what} is empty")
    if _NOT_TEXT.search(text):
        raise ValueError(f"{what} {text[:LONGEST_NAME]!r} has a control character")
    if len(text.encode()) > longest:
        raise ValueError(f"{what} {text[:40]!r}... is over the limit of {longest} bytes")
    if text != text.strip():
        raise ValueError(f"{what} {text!r} starts or ends with a blank")
    return text


def run_id(text: object, longest: int = LONGEST_NAME) -> str:
    checked = name(text, "run", longest)
    if checked.startswith("-") or "/" in checked:
        raise ValueError(f'run {checked!r} cannot start with "-" or contain "/"')
    return checked


def attributes(given: Any, device: str) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise TypeError(f"the attributes of {device} must be a dict, not {type(given).__name__}")
    if len(given) > MOST_ATTRIBUTES:
        raise ValueError(f"{device} has over {MOST_ATTRIBUTES} attributes")
    return {name(key, f"an attribute of {device}"): "" if value == "" else name(value, f"the {key} of {device}")
            for key, value in given.items()}


def listed(values: Any, what: str) -> list[Any]:
    if isinstance(values, (str, bytes, Mapping)) or not isinstance(values, Iterable):
        raise TypeError(f"{what} must be a list, not {type(values).__name__}")
    return list(values)


def number(value: Any, what: str) -> float:
    if not hasattr(value, "__float__") or isinstance(value, (str, bytes)):
        raise TypeError(f"{what} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{what} must be finite, not {value}")
    return float(value)


def measured(value: Any, what: str) -> float:
    """None and NaN both mean no value, and give NaN."""
    return math.nan if value is None or value != value else number(value, what)


def hours(value: Any) -> float:
    checked = number(value, "hours")
    if not 0 <= checked <= MOST_HOURS:
        raise ValueError(f"hours must be from 0 to {MOST_HOURS:g}, not {value}")
    return checked


def micros(time: Any, what: str = "time") -> int:
    """From a datetime with a time zone, or from seconds since 1970 as time.time() gives them."""
    if not isinstance(time, datetime):
        since = round(number(time, what) * 10**6)
    elif time.utcoffset() is None:
        raise ValueError(f"{what} {time} has no time zone; if it is local time, give time.astimezone()")
    else:
        since = (time - _EPOCH) // timedelta(microseconds=1)
    if not 0 <= since < _YEAR_2200_S * 10**6:
        raise ValueError(f"{what} {time} is not between the years 1970 and 2200")
    return since
