"""Which procedure or policy has the lowest loss?"""
