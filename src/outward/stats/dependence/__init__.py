"""Are two sets of columns related?"""
