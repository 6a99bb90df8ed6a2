"""What we read off a model that its matrices do not state, and how sure we are of it."""
