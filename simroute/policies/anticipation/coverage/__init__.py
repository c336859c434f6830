"""Expected coverage: how many of the urgent requests to come a plan brings within reach.

It proposes stations, and gives the judge a first estimate of each candidate that is free of noise.
"""
