//! Fields, types and expressions as they are written.
//!
//! They stand together because each can hold the others. In
//!
//! ```text
//! order(items: list<(n: int where n > 0)>, key = f"k-{serial: int}")
//! ```
//!
//! the [`Field`] `items` has a [`Type`], whose record has a field with an [`Expr`]. The expression of `key` has a hole
//! with a type. The modules `field`, `types` and `expression` have their methods.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

/// How deep fields, with the types and expressions in them, may nest. Everything that looks at them recurses.
pub const MAX_DEPTH: usize = 32;

/// The names of fields that are no member of a body: the whole body, a reply's code, and the id of a JSON-RPC request.
pub const SPECIAL_NAMES: [&str; 3] = [BODY, "@status", "@id"];

/// A field whose name starts so is an HTTP header.
pub const HEADER: &str = "header:";

/// The name of a message's whole body. In an expression of a message, it is the bytes of that message's body.
pub const BODY: &str = "@body";

/// One entry in the parentheses of a message. It displays as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    /// In NFC.
    pub name: String,
    /// Where its value comes from.
    pub value: Value,
    /// The name after `as`.
    #[serde(default, rename = "as", skip_serializing_if = "Option::is_none")]
    pub alias: Option<Declared>,
    /// What follows `where`.
    #[serde(default, rename = "where", skip_serializing_if = "Option::is_none")]
    pub condition: Option<Expr>,
}

/// Where a field's value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Value {
    /// `name: TYPE`, or with `optional` `name?: TYPE`.
    New { of: Type, optional: bool },
    /// `name`: as in the variable or the nearest earlier field of that name, or else new and of any type.
    Same,
    /// `name = other`.
    SameAs(String),
    /// `name = 200`.
    Constant(Json),
    /// `name(fields)`.
    Object(Vec<Field>),
    /// `name = E`, for any other expression.
    Computed(Expr),
}

/// A kind of JSON value. It displays as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "Json", try_from = "Json")]
pub enum Type {
    String,
    Int,
    Number,
    Bool,
    Object,
    /// `list` is `list<any>`.
    List(Box<Type>),
    Any,
    /// Any string. gchor sends one that needs escaping almost anywhere.
    Text,
    Uuid,
    Email,
    Url,
    /// As in RFC 3339, like the next.
    Date,
    Datetime,
    /// In a payload, a string in Base64.
    Bytes,
    Absent,
    Constant(Json),
    /// `(fields)`: an object with at least these.
    Record(Vec<Field>),
    Union(Vec<Type>),
    Fresh(Box<Type>),
    Secret(Box<Type>),
}

/// Numbers the expressions and declared names of one step, so that a diagnostic can find their text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PartId(pub u32);

/// An expression. It displays as it is written, with only the parentheses that it needs.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Expr {
    #[serde(skip)]
    pub id: PartId,
    pub kind: ExprKind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ExprKind {
    Constant(Json),
    Name(String),
    Member(Box<Expr>, String),
    Negative(Box<Expr>),
    Not(Box<Expr>),
    /// Operands with operators of one precedence between them, so there is one operator fewer.
    Operation(Vec<Expr>, Vec<Operator>),
    Call(Function, Vec<Expr>),
    /// `object(…)`: the names, and the value of each.
    Object(Vec<String>, Vec<Expr>),
    Template(Vec<Piece>),
}

/// A part of `f"…"`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Piece {
    Text(String),
    Value(Expr),
    /// `{name: T}`: a part that the sender chooses.
    Hole(Declared, Type),
}

/// A name where it is declared or assigned.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Declared {
    #[serde(skip)]
    pub id: PartId,
    pub name: String,
}

macro_rules! spelt {
    ($(#[$attribute:meta])* $name:ident { $($variant:ident = $text:literal,)* }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum $name { $(#[serde(rename = $text)] $variant,)* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// How it is written.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }

            /// The one that is written so.
            pub fn named(text: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|it| it.as_str() == text)
            }
        }
    };
}

spelt! {
    /// What stands between two operands.
    Operator {
        Or = "or", And = "and",
        Less = "<", AtMost = "<=", Greater = ">", AtLeast = ">=", Equal = "==", Unequal = "!=", In = "in",
        Add = "+", Subtract = "-", Multiply = "*", Divide = "/", Remainder = "%",
    }
}

spelt! {
    /// A built-in function. `object(…)` takes fields, and is an [`ExprKind`] of its own.
    Function {
        Len = "len", Min = "min", Max = "max", Abs = "abs", Lower = "lower", Upper = "upper", Matches = "matches",
        Query = "query", Hex = "hex", Base64 = "base64", Base64Url = "base64url", Sha256 = "sha256",
        HmacSha256 = "hmac_sha256", Address = "address", List = "list",
    }
}

/// A constant as the text writes it.
pub(super) fn spell_constant(constant: &Json) -> String {
    constant.as_str().map_or_else(|| constant.to_string(), quoted)
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
