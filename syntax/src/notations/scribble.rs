//! Scribble's modules of global protocols, and nuScr's dialect of them.
//!
//! Keywords are contextual, as the two dialects reserve different words. What gchor gives no meaning to still gets a
//! node, [`Kind::Annotation`] or [`Kind::Unsupported`], so that a diagnostic can name it.

mod cursor;
mod declarations;
mod lexer;
mod statements;

pub use lexer::is_name;

use super::Parse;
use super::tree::kinds;

kinds! {
    Whitespace,
    /// Also a pragma of nuScr.
    Comment,
    /// Text in quotes.
    String,
    /// Any other character that is not part of a word.
    Symbol,
    /// A word without a part to play.
    Word,
    Keyword,
    /// The name that a declaration, a parameter, an import's `as` or a `rec` introduces, or that `continue` uses.
    Name,
    /// A use of a role.
    Role,

    /// The root.
    Module,
    /// `module a.b;`, with a path.
    Header,
    /// `import a.b as c;`, with a path and perhaps a name.
    Import,
    /// `type`, `data` or `sig` as its first keyword, and a name.
    Declaration,
    /// Keywords, a name, parameters and a block.
    Protocol,
    /// `role`, `sig`, `type` or `data` as its keyword, and a name.
    Parameter,
    /// Words with dots between them.
    Path,
    /// Statements in braces.
    Block,
    /// A path, a payload or both: `m(int)`, `()` or `M`. As an argument of `do`, a path alone may also be a type.
    Signature,
    /// Types in parentheses.
    Payload,
    /// A signature, the sender's role and the receivers' roles. After the keyword `connect` there may be no signature.
    Transfer,
    /// `disconnect` or `wrap`, and two roles.
    Housekeeping,
    /// A role, and a block for each branch.
    Choice,
    /// A block for each thread, as in early versions of Scribble.
    Parallel,
    /// A name and a block.
    Recursion,
    /// A name.
    Continue,
    /// A path, signatures as arguments, and roles.
    Call,
    /// An assertion after `@`, a refinement in braces, or the variables of a `rec` or `continue` in square brackets.
    Annotation,
    /// A construct that the first keyword names: `nested`, `calls`, `local` or `interruptible`.
    Unsupported,
    /// Tokens that the parser skipped.
    Error,
}

/// Parses any text as a module.
pub fn parse(text: &str) -> Parse<Kind> {
    let mut parser = cursor::Parser::new(text);
    parser.module();
    parser.finish()
}

/// A path without the trivia in it.
pub fn path_text(path: &Node) -> std::string::String {
    tokens(path, Kind::Word).map(|word| word.text().to_owned()).collect::<Vec<_>>().join(".")
}
