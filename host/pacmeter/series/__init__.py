"""The one way from a study's inputs to the records that an analysis reads: see `pipeline`."""
