"""One folder for each question that a user can ask. `catalogue` lists them."""
