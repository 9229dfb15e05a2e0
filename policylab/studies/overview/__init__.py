"""What is compared, and by which method?"""
