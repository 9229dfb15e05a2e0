"""What the search for a simple rule needs: gradients through a solution and its roots, and a descent."""
