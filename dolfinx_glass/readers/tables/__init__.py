"""The one reader of tables: CSV, TSV and Excel, as people save them."""

from dolfinx_glass.readers.tables.accounting import HARMLESS, Doubt, account_for_columns
from dolfinx_glass.readers.tables.choices import ColumnChoices
from dolfinx_glass.readers.tables.columns import Column
from dolfinx_glass.readers.tables.rows import SkippedRow
from dolfinx_glass.readers.tables.table import FileTable, TableLike, read_table

__all__ = [
    "HARMLESS",
    "Column",
    "ColumnChoices",
    "Doubt",
    "FileTable",
    "SkippedRow",
    "TableLike",
    "account_for_columns",
    "read_table",
]
