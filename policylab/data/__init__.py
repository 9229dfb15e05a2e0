"""Read yields, policy rates and other series from files as they are downloaded."""

from policylab.data.options import ReadOptions
from policylab.data.policy_rate import PolicyRate, read_policy_rate
from policylab.data.table import Table, read_table
from policylab.data.yields import YieldPanel, read_yields

__all__ = [
    "PolicyRate",
    "ReadOptions",
    "Table",
    "YieldPanel",
    "read_policy_rate",
    "read_table",
    "read_yields",
]
