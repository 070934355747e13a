//! Queries from the term to projections, the verdict and suites.
