"""Findings, tables and charts for a solved economy."""
