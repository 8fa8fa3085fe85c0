"""The analysis of a study: the measures of `analyze`, run on the files of each point."""
