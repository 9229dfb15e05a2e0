"""Does discretion have other equilibria?"""
