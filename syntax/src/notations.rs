//! Parsers for the notations of other tools.
