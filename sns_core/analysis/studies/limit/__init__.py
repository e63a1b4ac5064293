"""The equations' own mean of a late value, to a tolerance.

api            `limit`, and its arguments
search         chooses more paths or finer levels, until the tolerance is met
levels         the five resolutions that are compared
answer         the mean and its error, from the paths of those levels
extrapolation  what three levels say of the error that is left along one axis
late_work      one level's paths, and the control variates that steady their mean
sampling       computes the paths, with the cache, a cluster and a deadline
progress       the bar
report         the result's dataset, and its sentences
"""
