"""What a filter, a change of capacitors or a cut in emission would do to the indices."""
