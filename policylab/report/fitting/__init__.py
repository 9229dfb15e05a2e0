"""Findings, tables and charts of a fit."""
