"""Who is looking. Only a classroom tells visitors apart, by a random token in a cookie."""

import hashlib
import re
import secrets

import streamlit as st

from cpmsbii.runs.serving.limits import classroom_limits

COOKIE = "cpmsbii_visitor"
_COOKIE_SECONDS = 180 * 24 * 3600


def visitor() -> str:
    """A digest of the token, so that the store holds nothing to pose as a visitor with."""
    return hashlib.sha256(_token().encode()).hexdigest() if classroom_limits() else ""


def remember_visitor() -> None:
    if classroom_limits():
        cookie = f"{COOKIE}={_token()}; max-age={_COOKIE_SECONDS}; path=/; samesite=lax"
        st.html(f'<script>document.cookie = "{cookie}";</script>', unsafe_allow_javascript=True)


def _token() -> str:
    if COOKIE not in st.session_state:
        sent = st.context.cookies.get(COOKIE)
        valid = isinstance(sent, str) and re.fullmatch(r"[0-9a-f]{32}", sent)
        st.session_state[COOKIE] = sent if valid else secrets.token_hex(16)
    return st.session_state[COOKIE]
