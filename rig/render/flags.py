"""Options as they are typed at a command line."""

import re
from collections.abc import Mapping

# Where a message of the library points to one of its functions, the command that does that job.
_COMMANDS = {
    "Table.columns": "rig show",
    "count_cycles()": "rig count",
    "assess_damage()": "rig damage",
    "reduce_tension()": "rig axial",
    "fit_stress_life()": "rig fit sn",
    "fit_strain_life()": "rig fit strain-life",
    "fit_crack_growth()": "rig fit crack",
}
_FLAGS = {"start": "from", "end": "to", "slopes": "slope"}  # that are not named after their field


def as_flag(key: str, value: str | None = None, names: Mapping[str, str] = _FLAGS) -> str:
    """For a flag and for `named` alike. `names` holds what is typed for a key, if it differs.

    >>> as_flag("gauge_length", "50 mm"), as_flag("end")
    ('--gauge-length "50 mm"', '--to')
    >>> as_flag("load", "2:kN"), as_flag("count_cycles()")
    ('--load "2:kN"', 'rig count')
    """
    if key in _COMMANDS:
        return _COMMANDS[key]
    flag = "--" + names.get(key, key).replace("_", "-")
    if value is None:
        return flag
    return f'{flag} "{value}"' if re.search(r" |^\d+:", value) else f"{flag} {value}"
