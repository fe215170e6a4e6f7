"""How the terminal spells an option that a message names."""

import shlex

from tolgen.messages import Setting
from tolstore.text.typed import written


def as_flag(setting: Setting, flag: str = "") -> str:
    """Spell a setting as the command line takes it: `--skip-missing`, or `--by 'lot no'`.

    By default the flag is the setting's name with dashes.
    """
    name, value = setting
    flag = flag or (f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}")
    if value is None or value is True:
        return flag
    text = written(value)
    return flag + ("=" if text.startswith("-") else " ") + shlex.quote(text)
