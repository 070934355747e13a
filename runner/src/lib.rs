//! Suites meet real programs: a driver for processes and services, a mock, reports, and native tests in four languages.

mod compat;
mod coverage;
mod credentials;
mod driver;
mod emit;
mod harness;
pub mod line;
mod link;
mod mock;
mod payloads;
mod process;
mod report;
mod result;
mod schedule;
#[cfg(test)]
mod testing;

pub use compat::{Driver, emit, mock};
pub use coverage::Coverage;
pub use driver::{Options, PARTNERS_VARIABLE, PORT_VARIABLE, Pace, RunError, ServiceDriver, Subject, TEST_VARIABLE};
pub use emit::{
    Driven, File, Language, TestTooLarge, emit_driven, emit_if_small, emit_scenarios, fingerprint, judged_messages,
};
#[doc(hidden)]
pub use gchor_semantics::calls::{
    Address, Framing, Mistake, MistakeKind, Placeholder, Service, Transport, Wiring, check_wire_name, placeholders,
};
pub use harness::Harness;
pub use mock::{Mock, MockError};
pub use payloads::{MAX_NESTING, PayloadError, PayloadTypeError, Payloads, read_payload};
pub use process::Program;
pub use report::{Place, Presentation, Report, Review, junit_of, status_line};
pub use result::{Evidence, Outcome, TestResult};
pub use schedule::{NoSuchTest, Selection, Shard, run_all};
