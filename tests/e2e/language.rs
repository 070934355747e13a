//! Jumps, names and the other constructs, through every command.
