"""Figures and tables as one HTML file that needs no network."""

from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from cpmsbii.analysis.wording import amount
from cpmsbii.plots.theme import legend_below
from cpmsbii.version import __version__

# Plotly measures a cell while the page is still loading, so no column's width may depend on the figures.
_STYLE = """
html { overflow-y: scroll; }
body { font-family: system-ui, sans-serif; line-height: 1.45; color: #222; background: #fff;
  max-width: 90rem; margin: 2rem auto; padding: 0 3vw; }
h1 { font-size: 1.6rem; overflow-wrap: anywhere; }
p { max-width: 60rem; white-space: pre-line; overflow-wrap: anywhere; }
.figures { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 1.5rem; margin: 2rem 0; }
@media (max-width: 60rem) { .figures { grid-template-columns: minmax(0, 1fr); } }
figure { margin: 0; break-inside: avoid; }
.figures.single { grid-template-columns: minmax(0, 1fr); }
figure:last-child:nth-child(odd) { grid-column: 1 / -1; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.8rem; text-align: right; border-bottom: 1px solid #ddd; }
td:not(:last-child) { white-space: nowrap; }
"""


def html_report(
    title: str,
    notes: Sequence[str],
    figures: Sequence[go.Figure],
    tables: Sequence[pd.DataFrame],
    sections: Mapping[str, str] | None = None,
) -> str:
    """Numbers in `tables` are shown as errors are; give any others as text. `sections` follow, by heading."""
    config = {"displaylogo": False, "responsive": True, "toImageButtonOptions": {"format": "svg"}}
    drawn = "".join(
        f"<figure>{_for_any_width(figure).to_html(config, full_html=False, include_plotlyjs=False)}</figure>"
        for figure in figures
    )
    listed = "".join(
        f'<div class="table">{table.to_html(index=False, border=0, na_rep="", float_format=amount)}</div>'
        for table in tables
    )
    closing = "".join(
        f"<h2>{escape(heading)}</h2><p>{escape(text)}</p>" for heading, text in (sections or {}).items()
    )
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title>'
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script></head><body><h1>{escape(title)}</h1>"
        f"{''.join(f'<p>{escape(note)}</p>' for note in notes)}"
        f'<div class="figures{" single" * (len(figures) == 1)}">{drawn}</div>{listed}{closing}'
        f"<p>Made with cpmsbii {__version__}.</p></body></html>"
    )


def _for_any_width(figure: go.Figure) -> go.Figure:
    """A legend above the plot would grow into the title as it wraps. The page's own figure stays as it is."""
    return legend_below(go.Figure(figure)).update_layout(showlegend=figure.layout.showlegend, overwrite=True)
