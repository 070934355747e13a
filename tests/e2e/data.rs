//! Messages with fields.
