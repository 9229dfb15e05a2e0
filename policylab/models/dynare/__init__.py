"""Read Dynare's .mod files, and write them."""

from policylab.models.dynare.export import to_mod
from policylab.models.dynare.planner import Step
from policylab.models.dynare.script import Script, read_script

__all__ = ["Script", "Step", "read_script", "to_mod"]
