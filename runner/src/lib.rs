//! Suites meet real programs: a driver for processes, a mock, reports, and native tests in four languages.

mod coverage;
mod driver;
mod emit;
pub mod line;
mod mock;
mod payloads;
mod process;
mod report;
mod result;
mod schedule;
mod service;
#[expect(dead_code, unused_imports)]
mod wire;

pub use coverage::Coverage;
pub use driver::{Driver, Pace, RunError};
pub use emit::*;
pub use mock::{MockError, mock};
pub use payloads::*;
pub use process::Program;
pub use report::{Place, Report, status_line};
pub use result::{Outcome, TestResult};
pub use schedule::{NoSuchTest, Selection, Shard, run_all};
pub use service::{Address, Framing, Placeholder, Service, Transport, placeholders};
pub use wire::{Mistake, MistakeKind, Wiring, check_wire_name};
