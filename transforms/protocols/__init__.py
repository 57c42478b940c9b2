"""The experiments that can be run, one file or folder for each. ``registry`` lists them."""
