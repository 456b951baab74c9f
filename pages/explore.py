import streamlit as st

from cpmsbii.ui.navigation import ensure_navigation

ensure_navigation()
st.title("Explore")
