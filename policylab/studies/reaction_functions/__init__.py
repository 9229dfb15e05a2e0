"""How does the instrument respond to the state?"""
