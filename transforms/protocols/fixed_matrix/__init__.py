"""Transformations that were fitted elsewhere: scored side by side, or one of them validated in full."""

#: The test group of subjects who are in no matrix's training set.
UNSEEN = "not in training"
