"""The equation language, and the shipped economies that are written in it."""

from policylab.models.model import Model, load_model, parse_model

__all__ = ["Model", "load_model", "parse_model"]
