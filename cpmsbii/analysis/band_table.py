"""The table of fundamentals that a paper prints, and the list of all lines."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cpmsbii.analysis.band_wording import bar_places, bar_text, plain_places, spread_text
from cpmsbii.analysis.bands import FundamentalBand, fundamental_table, spectrum_lines
from cpmsbii.analysis.experiment import Experiment
from cpmsbii.analysis.rounding import fixed
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.table import table_csv
from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK, VPT2_NOTE
from cpmsbii.engine.snapshot import ModelRecord, Snapshot

NOT_COMPUTED = "not computed"
OUTSIDE_RANGE = "outside the range"
_LINE_COLUMNS = [
    "energy",
    "uncertainty",
    "model_uncertainty",
    "intensity",
    "label",
    "symmetry",
    "estimated",
    "large_amplitude",
]


def printed_bands(spectrum: StickSpectrum, experiment: Experiment) -> pd.DataFrame:
    """Text cells. Of the empty columns only that of the experiment stays."""
    unit, places, rows = spectrum.unit, plain_places(spectrum.unit), []
    for band in spectrum.bands:
        seen, energy = experiment.of(band.mode), band.energy
        missing = _why_missing(spectrum, band.mode) if spectrum.computed or spectrum.outside_range else ""
        shown = min(places, bar_places(band.uncertainty or 0.0, unit))
        rows.append(
            {
                "Mode": f"ν{band.mode}" + f" {LARGE_AMPLITUDE_MARK}" * band.large_amplitude,
                "Symmetry": band.symmetry or "",
                "Harmonic": fixed(band.harmonic, places),
                "VPT2": "" if band.vpt2 is None else fixed(band.vpt2, places),
                "Computed": missing if energy is None else bar_text(energy, band.uncertainty, unit),
                "Model uncertainty": spread_text(band.model_uncertainty, unit),
                "Experiment": "" if seen is None else f"{seen:.10g}",
                "Difference": "" if seen is None or energy is None else f"{energy - seen:+z.{shown}f}",
                "Intensity": "" if band.intensity is None else fixed(band.intensity, 2),
                "Resonance partners": _partners(band, places),
            }
        )
    table = pd.DataFrame(rows)
    # Typing the first value must not add a column, which would rebuild the table under the cursor.
    kept = ["Experiment", "Difference"] if spectrum.computed else []
    return table.loc[:, (table != "").any() | table.columns.isin(kept)]


def _why_missing(spectrum: StickSpectrum, mode: str) -> str:
    return OUTSIDE_RANGE if mode in spectrum.outside_range else NOT_COMPUTED


def _partners(band: FundamentalBand, places: int) -> str:
    others = sorted(
        (line for line in band.lines if line.energy != band.energy), key=lambda line: -line.weight
    )
    return "; ".join(
        f"{line.label} at {fixed(line.energy, places - 1)} ({line.weight:.0%})" for line in others
    )


def source_text(experiment: Experiment) -> str:
    return f"Source of the measured values: {experiment.source}."


def table_note(spectrum: StickSpectrum, experiment: Experiment) -> str:
    bands = spectrum.bands
    sentences = {
        "After ± stands the solver's estimate of its own error.": True,
        "The model uncertainty is how far other completions of the surface move the band; it is no part of "
        "that error.": any(band.model_uncertainty is not None for band in bands),
        "Differences are computed minus measured, and include the force field's own error, which no bar "
        f"covers. {source_text(experiment)}": bool(experiment.values),
        VPT2_NOTE: any(band.vpt2 is not None for band in bands),
        "Intensities are in km/mol.": spectrum.with_intensities,
        "Partners are the other lines that hold a share of the fundamental.": any(
            len(band.lines) > 1 for band in bands
        ),
        f"{LARGE_AMPLITUDE_MARK} marks a large-amplitude mode, which can be off by far more.": any(
            band.large_amplitude for band in bands
        ),
    }
    return " ".join(sentence for sentence, holds in sentences.items() if holds)


def band_csv(spectrum: StickSpectrum, model: ModelRecord, experiment: Experiment) -> str:
    table = fundamental_table(spectrum.bands)
    seen = pd.Series([experiment.of(band.mode) for band in spectrum.bands], dtype=float)
    return _with_model(table.assign(experiment=seen, difference=table["energy"] - seen), model, spectrum.unit)


def line_csv(snapshot: Snapshot) -> str:
    table = pd.DataFrame(map(vars, spectrum_lines(snapshot)), columns=_LINE_COLUMNS)
    return _with_model(table, snapshot.model, snapshot.unit)


def _with_model(table: pd.DataFrame, model: ModelRecord, unit: str) -> str:
    facts = {"surface": model.surface, "coriolis": model.coriolis, "dipole_order": model.dipole_order}
    return table_csv(table.assign(**facts, unit=unit))


def compared_csv(spectra: Mapping[str, StickSpectrum], experiment: Experiment, warning: str) -> str:
    """`side_by_side` in numbers with every digit. `spectra` are by the name of their run."""
    tables = [fundamental_table(spectrum.bands).set_index("mode") for spectrum in spectra.values()]
    modes = list(dict.fromkeys(mode for table in tables for mode in table.index))
    first, *_ = tables = [table.reindex(modes) for table in tables]
    columns = {
        "Mode": [f"ν{mode}" for mode in modes],
        "Symmetry": first["symmetry"],
        "Experiment": pd.Series(map(experiment.of, modes), modes, dtype=float),
    }
    for number, (name, table) in enumerate(zip(spectra, tables, strict=True), start=1):
        columns[f"Run {number}: {name}"] = table["energy"]
        columns[f"Run {number} uncertainty"] = table["uncertainty"]
        if number > 1:
            columns[f"{number} minus 1"] = table["energy"] - first["energy"]
    floppy = {band.mode for spectrum in spectra.values() for band in spectrum.bands if band.large_amplitude}
    columns["Large amplitude"] = [mode in floppy for mode in modes]
    facts = {"Unit": next(iter(spectra.values())).unit, "Warning": warning}
    return table_csv(pd.DataFrame(columns).assign(**facts))


def side_by_side(spectra: Sequence[StickSpectrum], experiment: Experiment) -> pd.DataFrame:
    """Text cells: a row for each mode name, a column for each run, and how far each is from the first."""
    unit, places = spectra[0].unit, plain_places(spectra[0].unit)
    by_mode = [{band.mode: band for band in spectrum.bands} for spectrum in spectra]
    rows = []
    for mode in dict.fromkeys(mode for bands in by_mode for mode in bands):
        held, seen = [bands.get(mode) for bands in by_mode], experiment.of(mode)
        floppy = any(band and band.large_amplitude for band in held)
        row = {
            "Mode": f"ν{mode}" + f" {LARGE_AMPLITUDE_MARK}" * floppy,
            "Symmetry": next((band.symmetry for band in held if band and band.symmetry), ""),
            "Experiment": "" if seen is None else f"{seen:.10g}",
        }
        first, shifts = held[0] and held[0].energy, {}
        for number, band in enumerate(held, start=1):
            if band is None or band.energy is None:
                row[f"Run {number}"] = _why_missing(spectra[number - 1], mode) if band else ""
                continue
            row[f"Run {number}"] = bar_text(band.energy, band.uncertainty, unit)
            if number > 1 and first:
                shifts[f"{number} minus 1"] = f"{band.energy - first:+z.{places + 1}f}"
        rows.append(row | shifts)
    table = pd.DataFrame(rows).fillna("")
    return table.loc[:, (table != "").any()]
