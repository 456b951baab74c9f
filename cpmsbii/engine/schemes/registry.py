"""From a scheme's name to the scheme."""

from importlib import import_module
from typing import Any, get_args

from cpmsbii.engine.offers import Offers
from cpmsbii.engine.requests import LevelsRequest, SpectrumRequest
from cpmsbii.engine.schemes.interface import Scheme
from cpmsbii.engine.settings import SchemeName, Settings


def scheme_named(name: str) -> Scheme[Any]:
    """Each name in `settings.SchemeName` is a folder here, whose `definition.py` holds its SCHEME."""
    return import_module(f"{__package__}.{name}.definition").SCHEME


def offers_of(name: str) -> Offers:
    return scheme_named(name).offers


def request_of(settings: Settings) -> LevelsRequest | SpectrumRequest:
    return scheme_named(settings.scheme).request.of(settings)


def schemes_for(request: type[LevelsRequest | SpectrumRequest]) -> list[SchemeName]:
    return [name for name in get_args(SchemeName) if scheme_named(name).request is request]
