//! Pictures of choreographies, machines and runs.
