//! Faults and their fixes, whatever the cause. The tests of one cause stand in its module.

mod constructs;
mod notations;
