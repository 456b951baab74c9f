"""Sheets, workbooks and our own table."""
