//! Editing features that need only the syntax tree.
