"""Each function here turns the report's data into the blocks of one section, or says which input it lacks."""
