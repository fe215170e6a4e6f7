"""How the terminal spells an option that a message names."""

import shlex

from tolgen.messages import Setting


def as_flag(setting: Setting) -> str:
    """Spell a setting as the command line takes it: `--skip-missing`, or `--by 'lot no'`."""
    name, value = setting
    flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
    if value is None or value is True:
        return flag
    values = value if isinstance(value, list | tuple) else [value]
    text = ",".join("" if each is None else str(each) for each in values)
    return f"{flag} {shlex.quote(text)}"
