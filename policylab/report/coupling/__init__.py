"""Findings, tables and charts of an economy that is coupled to a pricer."""
