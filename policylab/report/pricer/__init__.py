"""Findings, tables and charts of a pricer on its own."""
