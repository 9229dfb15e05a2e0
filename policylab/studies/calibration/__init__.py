"""Which parameter values were used?"""
