"""Items as columns of floats, and the faults that stop a row."""
