"""What yield curve does an economy's policy lead to?"""
