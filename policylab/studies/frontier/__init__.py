"""How does policy trade one goal's volatility against another's?"""
