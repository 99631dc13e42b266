"""The API's messages, and their form as plain Python data.

Generated modules work only with some releases of protobuf, while descriptors work with all. They are in a
pool of our own, so that they cannot clash with a script's own generated code.
"""

import difflib
import functools
import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta, timezone
from importlib import resources
from typing import Any, TypeAlias

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from . import _checks

Message: TypeAlias = Any
Descriptor: TypeAlias = Any

_TIMESTAMP = "google.protobuf.Timestamp"
_POOL = descriptor_pool.DescriptorPool()
_FILES = descriptor_pb2.FileDescriptorSet.FromString(resources.files("agelab").joinpath("api.binpb").read_bytes()).file
for _file in _FILES:
    _POOL.AddSerializedFile(_file.SerializeToString())
_METHODS = {f"{service.name}.{method.name}": method
            for file in _FILES for service in file.service for method in service.method}

# The first came with protobuf 4.22, and the second went with 6.
_class_of = getattr(message_factory, "GetMessageClass", None) or message_factory.MessageFactory(_POOL).GetPrototype


@functools.cache
def message_type(name: str) -> Any:
    return _class_of(_POOL.FindMessageTypeByName(f"agelab.v1.{name}"))


def prepare(name: str, fields: Mapping[str, Any], streamed: bool) -> tuple[str, bytes, Any]:
    """For a method such as "RunService.GetRun": its path, the request, and the type of an answer."""
    if name not in _METHODS:
        raise unknown("the API has no method", name, _METHODS)
    method = _METHODS[name]
    if method.client_streaming or method.server_streaming != streamed:
        raise ValueError(f"{name} is a stream, and not a call with one request and one answer")
    request, answer = (full_name.rpartition(".")[2] for full_name in (method.input_type, method.output_type))
    return f"/agelab.v1.{name.replace('.', '/')}", make(request, **fields).SerializeToString(), message_type(answer)


def unknown(what: str, typed: object, choices: Iterable[str]) -> ValueError:
    choices = list(choices)
    close = difflib.get_close_matches(str(typed), choices, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"there are: {', '.join(choices) or 'none'}"
    return ValueError(f"{what} {typed!r}; {hint}")


@functools.cache
def _words(enum: Descriptor) -> dict[int, str]:
    """As the command line spells them: RUN_STATE_COMPLETED is "completed"."""
    prefix = re.sub(r"(?<!^)(?=[A-Z])", "_", enum.name).upper() + "_"
    return {value.number: value.name.removeprefix(prefix).lower() for value in enum.values}


def _is_map(field: Descriptor) -> bool:
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def make(type_name: str, /, **fields: Any) -> Message:
    """From plain data: dicts, lists, enums as words, and times as `_checks.micros` takes them. None is unset."""
    message = message_type(type_name)()
    _fill(message, fields, "")
    return message


def _fill(message: Message, fields: Any, at: str) -> None:
    message.SetInParent()
    if message.DESCRIPTOR.full_name == _TIMESTAMP:
        message.seconds, micros = divmod(_checks.micros(fields, at), 10**6)
        message.nanos = 1000 * micros
        return
    if not isinstance(fields, Mapping):
        raise TypeError(f"{at} must be a dict, not {type(fields).__name__}")
    known = message.DESCRIPTOR.fields_by_name
    for name, value in fields.items():
        if name not in known:
            raise unknown(f"{at or message.DESCRIPTOR.name} has no field", name, known.keys())
        if value is not None:
            _set(message, known[name], value, f"{at}.{name}" if at else name)


def _set(message: Message, field: Descriptor, value: Any, at: str) -> None:
    if rival := field.containing_oneof and message.WhichOneof(field.containing_oneof.name):
        raise ValueError(f"{at} cannot be given together with {rival}")
    target = getattr(message, field.name)
    if _is_map(field):
        if not isinstance(value, Mapping):
            raise TypeError(f"{at} must be a dict, not {type(value).__name__}")
        inner = field.message_type.fields_by_name["value"]
        for key, one in value.items():
            if inner.message_type:
                _fill(target[key], one, f"{at}[{key!r}]")
            else:
                target[key] = _scalar(inner, one, f"{at}[{key!r}]")
    elif hasattr(target, "extend"):
        for index, one in enumerate(_checks.listed(value, at)):
            if field.message_type:
                _fill(target.add(), one, f"{at}[{index}]")
            else:
                target.append(_scalar(field, one, f"{at}[{index}]"))
    elif field.message_type:
        _fill(target, value, at)
    else:
        setattr(message, field.name, _scalar(field, value, at))


def _scalar(field: Descriptor, value: Any, at: str) -> Any:
    if field.enum_type:
        numbers = {word: number for number, word in _words(field.enum_type).items() if number}
        if value not in numbers:
            raise unknown(f"{at} cannot be", value, numbers)
        return numbers[value]
    if field.type == field.TYPE_DOUBLE:
        return _checks.number(value, at)
    if field.type == field.TYPE_STRING and not isinstance(value, str):
        raise TypeError(f"{at} must be text, not {value!r}")
    return value


def plain(message: Message) -> dict[str, Any]:
    """With every field. Enums are words, times are datetimes in UTC, and what is unset is None."""
    fields: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if _is_map(field):
            inner = field.message_type.fields_by_name["value"]
            fields[field.name] = {key: _plain_value(inner, value[key]) for key in sorted(value)}
        elif hasattr(value, "extend"):
            fields[field.name] = [_plain_value(field, one) for one in value]
        elif (field.message_type or field.containing_oneof) and not message.HasField(field.name):
            fields[field.name] = None
        else:
            fields[field.name] = _plain_value(field, value)
    return fields


def _plain_value(field: Descriptor, value: Any) -> Any:
    if field.enum_type:
        # A newer daemon may have values that we have no word for.
        return _words(field.enum_type).get(value, value) if value else None
    if not field.message_type:
        return value
    if field.message_type.full_name == _TIMESTAMP:
        return datetime.fromtimestamp(0, timezone.utc) + timedelta(0, value.seconds, value.nanos // 1000)
    return plain(value)
