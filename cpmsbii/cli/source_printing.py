"""What was understood of a source, on standard output."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from cpmsbii.analysis.wording import duration, memory
from cpmsbii.cli.printing import print_json, print_table, print_text, print_warnings
from cpmsbii.engine.cost import Cost
from cpmsbii.messages import Notice
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.catalogue import data_folder
from cpmsbii.sources import Source, Unbuilt

_OF_A_FIELD = ("unit", "frequencies", "mode_names", "basis", "terms", "reference")


def print_source(
    source: Source, reference: Reference | None, warnings: tuple[Notice, ...], as_json: bool
) -> None:
    problem, force_field = source.problem, source.problem.force_field
    if as_json:
        print_json(
            name=problem.name,
            format=source.format,
            unit=force_field.unit,
            frequencies=force_field.frequencies,
            mode_names=force_field.mode_names,
            basis=problem.basis,
            terms=force_field.terms_by_order(),
            build=None,
            reference=reference and asdict(reference),
            warnings=list(map(asdict, warnings)),
        )
        return
    terms = ", ".join(f"{count} of order {order}" for order, count in force_field.terms_by_order().items())
    print_text(f"{problem.name}: {source.format}, {force_field.modes} modes, {force_field.unit}")
    print_text(f"Terms beyond the harmonic ones: {terms or 'none'}")
    print_text(f"Atoms: {_atoms_text(force_field.geometry.elements)}\n" if force_field.geometry else "")
    sizes = problem.basis or ("automatic",) * force_field.modes
    modes = zip(force_field.mode_names, force_field.frequencies, sizes, strict=True)
    print_table(
        ("Frequency", "Functions", "Mode"),
        [(f"{value:.4f}", str(size), f"ν{name}") for name, value, size in modes],
    )
    if reference:
        _print_reference(reference)
    print_warnings(warnings)


def _print_reference(reference: Reference) -> None:
    scale = "relative to the zero-point energy" if reference.relative else "absolute"
    if reference.relative and reference.zero_point_energy is not None:
        scale += f" ({reference.zero_point_energy:.4f})"
    matched = "by label where there is one, else by nearness" if reference.labels else "by nearness"
    count = len(reference.energies)
    print_text(
        f"\nReference {reference.name}: {count} level{'s' * (count > 1)}, {scale}; "
        f"matched {'in order' if reference.complete else matched}\n"
    )
    levels = zip(reference.energies, reference.labels or ("",) * count, strict=True)
    print_table(("Energy", "Label"), [(f"{energy:.4f}", label) for energy, label in levels])


def print_unbuilt(unbuilt: Unbuilt, as_json: bool) -> None:
    from cpmsbii.building.cost import build_cost

    recipe, structure = unbuilt.recipe, unbuilt.structure
    cost = build_cost(recipe, None, data_folder() / "fields")
    facts = {
        "elements": structure.elements,
        "charge": structure.charge,
        "unpaired": structure.unpaired,
        "starting_geometries": len(recipe.structures),
        "harmonic": _part_text(recipe.harmonic or recipe.anharmonicity),
        "anharmonicity": _part_text(recipe.anharmonicity),
        "isotopes": unbuilt.options.isotopes,
    }
    if as_json:
        print_json(
            name=unbuilt.name,
            format=unbuilt.format,
            **dict.fromkeys(_OF_A_FIELD),
            build=facts | asdict(cost),
            warnings=list(map(asdict, unbuilt.warnings)),
        )
        return
    print_text(f"{unbuilt.name}: {unbuilt.format}, {len(structure.elements)} atoms")
    print_text(f"Atoms: {_atoms_text(structure.elements)}")
    for name, value in facts.items():
        if name != "elements" and value is not None:
            print_text(f"{name.replace('_', ' ').capitalize()}: {value}")
    print_text(f"Building its force field takes {cost_text(cost)}.")
    print_warnings(unbuilt.warnings)


def print_field(source: Source, path: Path) -> None:
    force_field = source.problem.force_field
    print_text(f"{source.problem.name}: {force_field.modes} modes, written to {path}")
    print_warnings(source.warnings)


def cost_text(cost: Cost) -> str:
    return f"about {duration(cost.seconds)} and {memory(cost.bytes)}" if cost.seconds else "no time"


def _atoms_text(elements: tuple[str, ...]) -> str:
    """With the numbers that --isotopes takes."""
    return ", ".join(f"{number} {element}" for number, element in enumerate(elements, start=1))


def _part_text(part: Any) -> str:
    if isinstance(part, HarmonicField):
        return part.method
    return part if isinstance(part, str) else "the source's own"
