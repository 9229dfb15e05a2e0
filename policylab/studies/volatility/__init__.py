"""How much does each variable move?"""
