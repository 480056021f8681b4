"""The files of other programs, each with one parser. Everything here is rank-local."""
