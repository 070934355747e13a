//! Verdicts, projections, hovers and lenses.
