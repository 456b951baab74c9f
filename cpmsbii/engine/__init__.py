"""The solver. It imports no Streamlit, never prints, and never sees a reference level."""
