"""Which simple rule is best, and where is a rule determinate?"""
