import pytest
import streamlit as st


@pytest.fixture(scope="module")
def one_data_folder(tmp_path_factory):
    yield tmp_path_factory.mktemp("data")
    st.cache_resource.clear()  # which stops the worker


@pytest.fixture
def one_worker_for_all_tests(private_data_folder, one_data_folder, monkeypatch):
    monkeypatch.setenv("CPMSBII_DATA", str(one_data_folder))
