"""The files of a low-voltage network."""

from gridrel_core.files.lv._consumers import CONSUMERS as CONSUMERS
from gridrel_core.files.lv._consumers import GROUPS as GROUPS
from gridrel_core.files.lv._consumers import OTHERS as OTHERS
from gridrel_core.files.lv._consumers import read_households, read_norms, read_others
from gridrel_core.files.lv._loads import households_of, profiles_of
from gridrel_core.files.lv._profiles import PROFILES as PROFILES
from gridrel_core.files.lv._profiles import Profiles, read_profiles
from gridrel_core.files.lv._sections import SECTIONS as SECTIONS
from gridrel_core.files.lv._sections import Circuit, read_circuit, read_network

__all__ = [
    "Circuit",
    "Profiles",
    "households_of",
    "profiles_of",
    "read_circuit",
    "read_households",
    "read_network",
    "read_norms",
    "read_others",
    "read_profiles",
]
