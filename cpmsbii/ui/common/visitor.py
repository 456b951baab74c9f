"""Who is looking, and under which rules. Browsers are told apart by a random token in a cookie."""

import hashlib
import logging
import math
import re
import secrets
from functools import cache

import streamlit as st

from cpmsbii.runs.serving.exposure import is_exposed
from cpmsbii.runs.serving.limits import CLASSROOM_VARIABLE, ClassroomLimits, classroom_limits

COOKIE = "cpmsbii_visitor"
_COOKIE_SECONDS = 180 * 24 * 3600
_UNPROTECTED = (
    "This server can be reached from other computers, and classroom mode is off. Anyone who reaches it can "
    "see and delete every run, open folders on it, and compute without limit. To protect it, start it "
    f"without {CLASSROOM_VARIABLE}=0."
)
_PROTECTED = (
    "This server can be reached from other computers, so it follows classroom rules: each browser has its "
    f"own runs, within limits. If only you can reach it, {CLASSROOM_VARIABLE}=0 lifts them."
)


def visitor_limits() -> ClassroomLimits | None:
    """None for the computer's own user, outside a classroom."""
    return classroom_limits(exposed=_is_exposed())


def upload_cap(megabytes: int) -> int:
    """A format's limit on a file's size, or the classroom's if that is lower."""
    limits = visitor_limits()
    return min(math.ceil(limits.upload_megabytes), megabytes) if limits else megabytes


def visitor() -> str:
    """Whose runs these are. Outside a classroom they are everyone's."""
    return browser() if visitor_limits() else ""


def browser() -> str:
    """A digest of the token, so that the store holds nothing to pose as a visitor with."""
    return hashlib.sha256(_token().encode()).hexdigest()


def remember_visitor() -> None:
    """Every page begins with this, so it also says when visitors are not told apart and should be."""
    limits = visitor_limits()
    if _is_exposed() and not classroom_limits():
        _log_once(_PROTECTED if limits else _UNPROTECTED)
        if not limits:
            st.error(_UNPROTECTED, icon=":material/lock_open:")
    cookie = f"{COOKIE}={_token()}; max-age={_COOKIE_SECONDS}; path=/; samesite=lax"
    st.html(f'<script>document.cookie = "{cookie}";</script>', unsafe_allow_javascript=True)


def _is_exposed() -> bool:
    peer = st.context.ip_address
    return is_exposed(
        st.get_option("server.address"), peer if isinstance(peer, str) else None, st.context.headers
    )


@cache
def _log_once(message: str) -> None:
    logging.getLogger(__name__).warning(message)


def _token() -> str:
    if COOKIE not in st.session_state:
        sent = st.context.cookies.get(COOKIE)
        valid = isinstance(sent, str) and re.fullmatch(r"[0-9a-f]{32}", sent)
        st.session_state[COOKIE] = sent if valid else secrets.token_hex(16)
    return st.session_state[COOKIE]
