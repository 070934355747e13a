//! The fields of messages. They are a table beside the term, so that editing one reruns no projection and no search.

mod field;

pub use field::{Field, Fields, MAX_DEPTH, Type, Value};
