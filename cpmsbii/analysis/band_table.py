"""The table of fundamentals that a paper prints, and the list of all lines."""

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from cpmsbii.analysis.band_wording import (
    bar_places,
    bar_text,
    marks,
    plain_places,
    spread_text,
    uncertainty_note,
)
from cpmsbii.analysis.bands import FundamentalBand, LineShare, fundamental_table, partners, spectrum_lines
from cpmsbii.analysis.experiment import Experiment
from cpmsbii.analysis.rounding import fixed
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.table import table_csv, with_notes
from cpmsbii.analysis.wording import (
    LARGE_AMPLITUDE_MARK,
    MODEL_UNCERTAINTY,
    SECOND_ORDER_MARK,
    VPT2_NOTE,
    modes_text,
)
from cpmsbii.engine.snapshot import ModelRecord, Snapshot
from cpmsbii.messages import Notice

NOT_COMPUTED = "not computed"
OUTSIDE_RANGE = "outside the range"
# Scripts may count these columns and the model's after them, so new ones go behind.
_BAND_COLUMNS = [
    *("mode", "harmonic", "vpt2", "symmetry", "large_amplitude", "energy", "uncertainty"),
    *("model_uncertainty", "intensity", "centre", "partners", "experiment", "difference"),
]
_LINE_COLUMNS = [
    *("energy", "uncertainty", "model_uncertainty", "intensity"),
    *("label", "symmetry", "estimated", "large_amplitude"),
]
DETAILS_NOTE = (
    f"The solver's and the model's uncertainty add in quadrature. The latter is {MODEL_UNCERTAINTY}. Centre "
    "and width are the mean and the spread of a band's lines, and the centre has the solver's bar."
)


def printed_bands(spectrum: StickSpectrum, experiment: Experiment) -> pd.DataFrame:
    """Text cells. Of the empty columns only that of the experiment stays."""
    unit, places, rows = spectrum.unit, plain_places(spectrum.unit), []
    for band in spectrum.bands:
        seen, value = experiment.of(band.mode), band.value
        missing = _why_missing(spectrum, band.mode) if spectrum.computed or spectrum.outside_range else ""
        shown = bar_places(band.total_uncertainty or 0.0, unit)
        rows.append(
            {
                "Mode": _mode_name(band),
                "Symmetry": band.symmetry or "",
                "Harmonic": fixed(band.harmonic, places),
                "VPT2": "" if band.vpt2 is None else fixed(band.vpt2, places),
                "Computed": missing if value is None else bar_text(value, band.total_uncertainty, unit),
                "Experiment": "" if seen is None else f"{seen:.10g}",
                "Difference": ""
                if seen is None or value is None
                else f"{value - seen:+z.{min(places, shown)}f}",
                "Intensity": "" if band.intensity is None else fixed(band.intensity, 2),
                "Remarks": _remarks(band, places - 1),
            }
        )
    # Typing the first value must not add a column, which would rebuild the table under the cursor.
    return _filled(rows, kept=["Experiment", "Difference"] if spectrum.computed else [])


def band_details(spectrum: StickSpectrum) -> pd.DataFrame:
    """Text cells: what lies behind each computed value. `DETAILS_NOTE` explains them."""
    unit, places = spectrum.unit, plain_places(spectrum.unit)
    return _filled(
        {
            "Mode": _mode_name(band),
            "Computed": bar_text(band.value, band.total_uncertainty, unit),
            "Solver ±": spread_text(band.solver_uncertainty, unit) * (band.method != "second-order"),
            "Model ±": spread_text(band.model_uncertainty, unit),
            "Centre": bar_text(band.centre, band.centre_uncertainty, unit) * (band.method != "second-order"),
            "Width": "" if band.width is None else fixed(band.width, places - 1),
            "Lines": _lines(sorted(band.lines, key=lambda line: -line.weight), places - 1),
        }
        for band in spectrum.bands
        if band.value is not None and band.centre is not None
    )


def _filled(rows: Iterable[dict[str, str]], kept: Sequence[str] = ()) -> pd.DataFrame:
    table = pd.DataFrame(rows).fillna("")
    return table.loc[:, (table != "").any() | table.columns.isin(kept)]


def _mode_name(band: FundamentalBand) -> str:
    return f"ν{band.mode}{marks(band)}"


def _why_missing(spectrum: StickSpectrum, mode: str) -> str:
    return OUTSIDE_RANGE if mode in spectrum.outside_range else NOT_COMPUTED


def _remarks(band: FundamentalBand, places: int) -> str:
    """The labels of a split band's lines would say little, and crowd out their places."""
    lines = _lines(partners(band), places, labelled=not band.split)
    second_order = band.method == "second-order"
    # VPT2's own column has the strongest line, which this value would seem to contradict.
    off = second_order and band.width and abs((band.value or 0.0) - (band.vpt2 or 0.0)) > 10.0**-places
    said = {
        "second order": second_order,
        "centre of a resonance": off,
        f"centre of {lines}" if band.split else lines: lines,
        f"shares a line with {modes_text(band.shared_with)}": band.shared_with,
    }
    return "; ".join(remark for remark, holds in said.items() if holds)


def _lines(lines: Iterable[LineShare], places: int, *, labelled: bool = True) -> str:
    return "; ".join(
        f"{line.label} at " * labelled + f"{fixed(line.energy, places)} ({line.weight:.0%})" for line in lines
    )


def source_text(experiment: Experiment) -> str:
    return f"Source of the measured values: {experiment.source}."


def table_note(spectrum: StickSpectrum, experiment: Experiment) -> str:
    bands = spectrum.bands
    sentences = {
        uncertainty_note(bands): True,
        f"Differences are computed minus measured. {source_text(experiment)}": bool(experiment.values),
        VPT2_NOTE: any(band.vpt2 is not None for band in bands),
        "Intensities are in km/mol.": spectrum.with_intensities,
        "Remarks give the other lines that hold a share of a fundamental.": any(map(partners, bands)),
        "Where no line holds most of it, the band's centre is given.": any(band.split for band in bands),
    }
    return " ".join([*(sentence for sentence, holds in sentences.items() if holds), *marks_notes([spectrum])])


def marks_notes(spectra: Sequence[StickSpectrum]) -> list[str]:
    used = {marks(band).strip() for spectrum in spectra for band in spectrum.bands}
    harmonic = ", with its harmonic intensity" * any(spectrum.with_intensities for spectrum in spectra)
    sentences = {
        SECOND_ORDER_MARK: f"marks a band from second order alone{harmonic}.",
        LARGE_AMPLITUDE_MARK: "marks a large-amplitude mode, which can be off by far more.",
    }
    return [f"{mark} {sentence}" for mark, sentence in sentences.items() if mark in used]


def band_csv(
    spectrum: StickSpectrum, model: ModelRecord, experiment: Experiment, notices: Iterable[Notice] = ()
) -> str:
    table = fundamental_table(spectrum.bands)
    seen = pd.Series([experiment.of(band.mode) for band in spectrum.bands], dtype=float)
    table = table.assign(
        experiment=seen,
        difference=table["energy"] - seen,
        solver_uncertainty=pd.Series([band.solver_uncertainty for band in spectrum.bands], dtype=float),
        value_difference=table["value"] - seen,
    )
    return _with_model(table, _BAND_COLUMNS, model, spectrum.unit, notices)


def line_csv(snapshot: Snapshot, notices: Iterable[Notice] = ()) -> str:
    columns = [*_LINE_COLUMNS, "total_uncertainty", "method"]
    rows = [[getattr(line, name) for name in columns] for line in spectrum_lines(snapshot)]
    table = pd.DataFrame(rows, columns=columns)
    return _with_model(table, _LINE_COLUMNS, snapshot.model, snapshot.unit, notices)


def _with_model(
    table: pd.DataFrame, leading: list[str], model: ModelRecord, unit: str, notices: Iterable[Notice]
) -> str:
    facts = {"surface": model.surface, "coriolis": model.coriolis, "dipole_order": model.dipole_order}
    whole = table[leading].assign(**facts, unit=unit).join(table.drop(columns=leading))
    whole = whole.assign(set_aside=" ".join(model.set_aside), point_group=model.point_group)
    return table_csv(with_notes(whole, notices))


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
    numbered = list(enumerate(tables, start=1))
    columns |= {
        f"Run {at}: {name}": table["energy"] for name, (at, table) in zip(spectra, numbered, strict=True)
    }
    columns |= {f"{at} minus 1": table["energy"] - first["energy"] for at, table in numbered[1:]}
    for number, table in numbered:
        columns[f"Run {number} uncertainty"] = table["uncertainty"]
        columns[f"Run {number} value"] = table["value"]
        columns[f"Run {number} total uncertainty"] = table["total_uncertainty"]
        if number > 1:
            columns[f"Value {number} minus value 1"] = table["value"] - first["value"]
        columns[f"Run {number} method"] = table["method"]
    floppy = {band.mode for spectrum in spectra.values() for band in spectrum.bands if band.large_amplitude}
    columns["Large amplitude"] = [mode in floppy for mode in modes]
    facts = {"Unit": next(iter(spectra.values())).unit, "Warning": warning}
    return table_csv(pd.DataFrame(columns).assign(**facts))


def side_by_side(spectra: Sequence[StickSpectrum], experiment: Experiment) -> pd.DataFrame:
    """Text cells: a row for each mode name, a column for each run, and how far each is from the first."""
    unit = spectra[0].unit
    by_mode = [{band.mode: band for band in spectrum.bands} for spectrum in spectra]
    rows = []
    for mode in dict.fromkeys(mode for bands in by_mode for mode in bands):
        held, seen = [bands.get(mode) for bands in by_mode], experiment.of(mode)
        row = {
            "Mode": f"ν{mode}",
            "Symmetry": next((band.symmetry for band in held if band and band.symmetry), ""),
            "Experiment": "" if seen is None else f"{seen:.10g}",
        }
        first, shifts = held[0], {}
        for number, band in enumerate(held, start=1):
            if band is None or band.value is None:
                row[f"Run {number}"] = _why_missing(spectra[number - 1], mode) if band else ""
                continue
            value = bar_text(band.value, band.total_uncertainty, unit)
            row[f"Run {number}"] = value + marks(band) + " (centre)" * band.split
            if number > 1 and first and first.value is not None:
                # The models' errors largely cancel, which earns one more digit.
                bar = math.hypot(band.solver_uncertainty or 0.0, first.solver_uncertainty or 0.0)
                places = min(bar_places(bar, unit), bar_places(band.total_uncertainty or 0.0, unit) + 1)
                shifts[f"{number} minus 1"] = f"{band.value - first.value:+z.{places}f}"
        rows.append(row | shifts)
    return _filled(rows)
