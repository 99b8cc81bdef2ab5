"""One offline HTML page: `data` gathers the results, `sections` word them, and `render` lays it out."""
