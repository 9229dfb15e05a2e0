"""How does one simple rule fare in several models, and which rule is safe in all of them?"""
