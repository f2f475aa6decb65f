"""The one table reader: from the files that users have to columns with names, units, quantities and flags."""
