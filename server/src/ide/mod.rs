//! What an editor shows, as plain structs with offsets.

pub(crate) mod editing;
