"""A figure whose points open their runs."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.charts import picture_format
from cpmsbii.ui.common.departure import depart_for_run


def show_point_figure(figure: go.Figure, key: str, runs: Sequence[Run]) -> None:
    """Each point's custom data is the place of its run in `runs`."""

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            if data := point.get("customdata"):
                depart_for_run(runs[data["0"] if isinstance(data, dict) else data[0]])

    picture = {"format": picture_format(), "filename": key, "scale": 3 if picture_format() == "png" else 1}
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "toImageButtonOptions": picture,
    }
    alt = key.replace("_", " ").capitalize()
    st.plotly_chart(figure, key=key, config=config, alt=alt, on_select=clicked, selection_mode="points")
