"""Tables and their record: held, saved and loaded."""
