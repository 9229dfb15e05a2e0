"""Which shocks cause that movement?"""
