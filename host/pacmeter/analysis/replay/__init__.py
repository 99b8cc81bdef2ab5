"""The measured records again, in a network that is changed."""
