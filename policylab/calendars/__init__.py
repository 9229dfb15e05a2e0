"""Meeting dates, and the times to them. Internal: `policylab.curves` exports what users need."""
