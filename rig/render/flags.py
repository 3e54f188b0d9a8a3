"""Options as they are typed at a command line."""

from collections.abc import Mapping


def as_flag(key: str, value: str | None = None, names: Mapping[str, str] = {}) -> str:
    """`names` holds what is typed for a key, where the two differ.

    >>> as_flag("gauge_length", "50 mm"), as_flag("end", names={"end": "to"})
    ('--gauge-length "50 mm"', '--to')
    """
    flag = "--" + names.get(key, key).replace("_", "-")
    if value is None:
        return flag
    return f'{flag} "{value}"' if " " in value else f"{flag} {value}"
