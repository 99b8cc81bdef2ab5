"""Each party's harmonic impedances, from the campaign itself: `records` in, `rows` out."""
