"""Every mix of the classes on a grid, at several training sizes."""
