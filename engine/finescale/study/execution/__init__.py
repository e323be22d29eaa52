"""Doing the work: the cache of stages, method runs, jobs, clusters and result files."""
