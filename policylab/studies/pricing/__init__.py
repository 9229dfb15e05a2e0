"""What curve does a pricer give on its own?"""
