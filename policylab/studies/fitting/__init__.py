"""Which parameters of a pricer fit the data?"""
