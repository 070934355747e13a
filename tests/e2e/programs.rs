//! Suites against programs and models: `gchor test`, `mutate` and `mock`.
