"""Charts, tables and wording that several protocols share."""
