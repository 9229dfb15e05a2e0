"""What follows a shock?"""
