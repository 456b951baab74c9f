"""The unit and the convention that a force field's tables state, wherever they state them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.notices import FREQUENCY_CEILING
from cpmsbii.formats.tables.headings import stated_in
from cpmsbii.formats.tables.layout import Table
from cpmsbii.formats.unit_remarks import Remark, remarked_unit
from cpmsbii.messages import Notice


def stated_in_tables(
    tables: Sequence[Table], choices: Choices, highest_frequency: float
) -> tuple[Choices, list[Notice]]:
    for table in tables:
        choices = stated_in(table.words, choices)
        if header := table.header:
            choices = choices.stated(header.place, unit=header.value_heading.unit(header.place))
    remarks = (remark for table in tables for remark in _remarks(table))
    unit, notices = remarked_unit(remarks, choices.unit, highest_frequency, FREQUENCY_CEILING)
    return replace(choices, unit=unit), notices


def _remarks(table: Table) -> Iterator[Remark]:
    for row in table.words + table.asides:
        yield row.place, table.sheet.as_written(row)
    if header := table.header:
        name, remark = header.value_heading
        yield header.place, f"value ({remark})" if remark else name
