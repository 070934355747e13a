//! The text of a choreography as a lossless tree, with its names resolved.
//!
//! [`parse`] accepts any text and always returns a tree that gives that text back byte for byte. [`ast`] is the typed
//! view of the tree, [`resolve`] ties each `do` to its definition and each jump to its loop, and [`format()`] lays the
//! text out. All offsets count bytes.
//!
//! ```
//! use gchor_syntax::{ast::Choreography, parse};
//!
//! let parse = parse("Client -> Server: ping");
//! assert!(parse.errors().is_empty());
//! let Some(Choreography::Interaction(ping)) = parse.body() else { unreachable!() };
//! assert_eq!(ping.sender().unwrap().text(), "Client");
//! ```

pub mod ast;
mod diagnostic;
mod format;
mod kind;
mod lexer;
mod name;
#[doc(hidden)]
pub mod notations;
mod parser;
mod resolve;
mod tree;

pub use diagnostic::{Code, Diagnostic, Fix, TextEdit};
pub use format::format;
pub use kind::SyntaxKind;
#[doc(hidden)]
pub use lexer::line_end;
pub use name::{is_name, normalize, read_name, write_name};
pub use parser::{MAX_DEPTH, MAX_FIELD_DEPTH, Parse, parse};
#[doc(hidden)]
pub use parser::{imported_paths, reparse};
pub use resolve::{DefinitionId, Resolution, resolve};
#[doc(hidden)]
pub use resolve::{Module, resolve_modules};
pub use rowan::{TextRange, TextSize};
pub use tree::{Element, Node, Token};
