"""The values of a parsed job file, each checked for its kind."""

from typing import Any

from cpmsbii.messages import InputError

NUMBER = (int, float)
_KIND_NAMES = {str: "text", int: "a whole number", NUMBER: "a number", dict: "a table"}


def check_keys(table: dict[str, Any], known: tuple[str, ...], place: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"Unknown key {key!r} in {place}; the keys there are {', '.join(known)}.")


def one(table: dict[str, Any], key: str, kind: Any) -> Any:
    value = table.get(key)
    if value is not None and (isinstance(value, bool) or not isinstance(value, kind)):
        raise InputError(f"{key} must be {_KIND_NAMES[kind]}, not {str(value)[:60]!r}.")
    return value


def several(table: dict[str, Any], key: str, kind: Any) -> tuple[Any, ...] | None:
    """A list, or one value for a list of one."""
    if key not in table:
        return None
    values = table[key] if isinstance(table[key], list) else [table[key]]
    return tuple(one({key: value}, key, kind) for value in values)
