"""From a scheme's name to the scheme."""

from importlib import import_module

from cpmsbii.engine.offers import Offers
from cpmsbii.engine.schemes.interface import Scheme


def scheme_named(name: str) -> Scheme:
    """Each name in `settings.SchemeName` is a folder here, whose `definition.py` holds its SCHEME."""
    return import_module(f"{__package__}.{name}.definition").SCHEME


def offers_of(name: str) -> Offers:
    return scheme_named(name).offers
