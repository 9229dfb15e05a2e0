"""The papers' printed numbers and conclusions beside the lab's own. Internal: use `policylab.replicate`."""

from policylab.replication.operating_procedures import coefficients, conclusions
from policylab.replication.term_structure import term_structure_checks
from policylab.results.results import Results, new_record


def replicate() -> Results:
    """Recompute the tables `coefficients`, `conclusions` and `term_structure`."""
    tables = {
        "coefficients": coefficients(),
        "conclusions": conclusions(),
        "term_structure": term_structure_checks(),
    }
    return Results(tables, new_record("replication", "The papers beside the lab", {}))
