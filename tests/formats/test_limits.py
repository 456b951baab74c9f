import io
import subprocess
import sys
import tomllib
import zipfile
from itertools import combinations_with_replacement, islice

import pytest

from cpmsbii.formats import SourceFile, read_force_field, read_reference
from cpmsbii.formats.source import MAX_BYTES, MAX_MEGABYTES, excess
from cpmsbii.messages import InputError
from cpmsbii.runs.store import files
from tests.conftest import ROOT
from tests.formats.helpers import field_of, read, source
from tests.formats.miniatures import GAUSSIAN, TABLE, TERMS, VHCI


def test_a_path_must_be_a_readable_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        SourceFile.from_path(tmp_path)
    with pytest.raises(InputError, match="There is no file"):
        SourceFile.from_path(tmp_path / "absent.log")


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "huge.log").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        SourceFile.from_path(tmp_path / "huge.log")
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_force_field([source(bytes(MAX_BYTES // 2 + 1))] * 2)


def test_a_workbook_is_limited_by_its_unpacked_size():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(MAX_BYTES + 1))
    with pytest.raises(InputError, match="unpacked: the size is over the limit"):
        read(stream.getvalue())
    assert excess([source(stream.getvalue())], megabytes=5, lines=10) == "5 MB when unpacked"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_are_counted_without_decoding(encoding, end):
    both = [source((f"1 1.0{end}" * 5).encode(encoding))] * 2
    assert (excess(both, megabytes=1, lines=10), excess(both, megabytes=1, lines=9)) == (None, "9 lines")


def test_the_server_takes_what_the_readers_take():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["maxUploadSize"] == MAX_MEGABYTES == files.MAX_BYTES / 2**20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(f"{mode} 1000.0\n" for mode in range(1, 1002)), "line 1001: .* limit of 1,000"),
        ("1 1000.0\n" + "1 " * 17 + "0.5", "line 2: the term has order 17"),
        ("1 1.0\n" * 1_100_000, "more rows than the limit"),
        (VHCI.replace("constants: 5", "constants: 1000001"), "line 5: .* limit of 1,000,000"),
        ("SCALING FREQUENCIES N_FRQS=5000\n", "line 1: .* limit of 1,000"),
        (TABLE + "1" * 60_000, "line 9: the line is longer"),
        (TABLE + "1," * 2001, "line 9: .* more cells than the limit"),
    ],
    ids=["modes", "order", "rows", "announced terms", "announced modes", "line", "cells"],
)
def test_input_past_a_limit_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_numbers_of_files_and_of_reference_levels_are_limited():
    for count in (0, 17):
        with pytest.raises(InputError, match="1 to 16 files"):
            read_force_field([source(TABLE)] * count)
    with pytest.raises(InputError, match="limit of 10,000"):
        read_reference(source("1.5\n" * 10_001), relative=True)


def test_a_field_the_size_of_tetracene_is_well_within_the_limits():
    monomials = islice(combinations_with_replacement(range(1, 85), 4), 50_000)
    rows = [f"{mode},,,,{100 + 35 * mode}" for mode in range(1, 85)]
    rows += [",".join(map(str, monomial)) + ",1.5" for monomial in monomials]
    force_field = field_of("\n".join(rows))
    assert (force_field.modes, force_field.terms_by_order()) == (84, {4: 50_000})


def test_a_log_of_tens_of_megabytes_is_read():
    banner, rest = GAUSSIAN.split("\n", 1)
    assert field_of(banner + "\n SCF Done:  E(RHF) =  -76.0" * 1_000_000 + "\n" + rest).terms == TERMS


def test_importing_the_readers_loads_no_heavy_library():
    heavy = "{'pandas', 'openpyxl', 'charset_normalizer', 'streamlit'}"
    probe = f"import sys, cpmsbii.formats; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
