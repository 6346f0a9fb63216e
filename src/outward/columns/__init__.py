"""What each column of a table is, and why. The reader, the tests and the report all ask here."""
