"""A recipe as versioned JSON."""

import json

from cpmsbii.building.plain import force_field_from, harmonic_field_from, plain, structure_from
from cpmsbii.building.recipe import Recipe
from cpmsbii.messages import InputError

_FORMAT, _VERSION = "cpmsbii recipe", 1


def recipe_text(recipe: Recipe) -> str:
    parts = {key: plain(getattr(recipe, key)) for key in recipe.__dataclass_fields__}
    return json.dumps({"format": _FORMAT, "version": _VERSION, **parts})


def parse_recipe(text: str) -> Recipe:
    try:
        table = json.loads(text)
        if table["format"] != _FORMAT:
            raise ValueError("it is another kind of file")
        if table["version"] > _VERSION:
            raise ValueError(f"it has version {table['version']}, which needs a later cpmsbii")
        harmonic, anharmonicity = table["harmonic"], table["anharmonicity"]
        return Recipe(
            tuple(map(structure_from, table["structures"])),
            int(table["conformer"]),
            harmonic if isinstance(harmonic, str | None) else harmonic_field_from(harmonic),
            anharmonicity if isinstance(anharmonicity, str) else force_field_from(anharmonicity),
        )
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"The molecule's recipe cannot be read: {cause}. Give the molecule again.") from None
