"""Figures and tables as one HTML file that needs no network."""

from collections.abc import Sequence
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from cpmsbii.version import __version__

_STYLE = """
body { font-family: system-ui, sans-serif; color: #222; background: #fff; margin: 2rem 4vw; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(30rem, 1fr)); gap: 1.5rem; }
table { border-collapse: collapse; margin: 1.5rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.8rem; text-align: right; border-bottom: 1px solid #ddd; }
"""


def html_report(
    title: str, notes: Sequence[str], figures: Sequence[go.Figure], tables: Sequence[pd.DataFrame]
) -> str:
    config = {"displaylogo": False, "responsive": True, "toImageButtonOptions": {"format": "svg"}}
    drawn = "".join(figure.to_html(config, full_html=False, include_plotlyjs=False) for figure in figures)
    listed = "".join(
        table.to_html(index=False, border=0, na_rep="", float_format="{:.10g}".format) for table in tables
    )
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script></head><body><h1>{escape(title)}</h1>"
        f"{''.join(f'<p>{escape(note)}</p>' for note in notes)}"
        f'<div class="figures">{drawn}</div>{listed}<p>Made with cpmsbii {__version__}.</p></body></html>'
    )
