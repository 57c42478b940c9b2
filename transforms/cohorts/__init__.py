"""Who is studied: recordings, subjects, classes and random draws."""
