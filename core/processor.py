"""The name of this machine's processor, which a paper gives beside its times."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path


@cache
def processor_name() -> str | None:
    """The model, as the operating system states it, or None if it states none."""
    try:
        name = _stated_name()
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
    return " ".join(re.sub(r"\((R|TM)\)", "", name, flags=re.IGNORECASE).split()) or None


def _stated_name() -> str:
    if sys.platform == "win32":
        import winreg

        place = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
            return str(winreg.QueryValueEx(key, "ProcessorNameString")[0])
    if sys.platform == "darwin":
        return _output_of("/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string")
    # On ARM, the kernel gives only numbers, which lscpu turns into a name.
    return model_in(Path("/proc/cpuinfo").read_text()) or model_in(_output_of("lscpu"))


def model_in(listing: str) -> str:
    """The model that /proc/cpuinfo or lscpu names, or no text."""
    found = re.search(r"(?im)^[ \t]*model name[ \t]*:[ \t]*(?!(?:unknown|-)$)(\S.*)$", listing)
    return found[1] if found else ""


def _output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, timeout=5, check=True).stdout
