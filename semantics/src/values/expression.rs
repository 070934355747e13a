//! What can be asked of an [`Expr`], and how it is written.

use std::fmt;

use super::ast::{Declared, Expr, ExprKind, Field, Function, Operator, PartId, Piece, Type, quoted, spell_constant};

/// The loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negative,
    Operand,
}

impl Operator {
    pub(super) fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => Precedence::Comparison,
            Self::Equal | Self::Unequal | Self::In => Precedence::Comparison,
            Self::Add | Self::Subtract => Precedence::Sum,
            Self::Multiply | Self::Divide | Self::Remainder => Precedence::Product,
        }
    }
}

impl Function {
    /// Its parameters and result, and what it does.
    pub fn signature(self) -> (&'static str, &'static str) {
        match self {
            Self::Len => ("len(value) -> int", "The characters of a string, the items of a list, or the bytes."),
            Self::Min => ("min(value, …)", "The least of its arguments, or of the items of one list."),
            Self::Max => ("max(value, …)", "The greatest of its arguments, or of the items of one list."),
            Self::Abs => ("abs(number)", "The number without its sign."),
            Self::Lower => ("lower(text) -> string", "The text in lower case."),
            Self::Upper => ("upper(text) -> string", "The text in upper case."),
            Self::Matches => ("matches(text, regex) -> bool", "Whether the regular expression matches somewhere."),
            Self::Query => ("query(url, key) -> string | null", "The first value of a key in the query of a URL."),
            Self::Hex => ("hex(data) -> string", "Text or bytes in lower-case hexadecimal."),
            Self::Base64 => ("base64(data) -> string", "Text or bytes in Base64, with padding."),
            Self::Base64Url => ("base64url(data) -> string", "Text or bytes in URL-safe Base64, without padding."),
            Self::Sha256 => ("sha256(data) -> bytes", "The SHA-256 digest of text or bytes."),
            Self::HmacSha256 => ("hmac_sha256(key, data) -> bytes", "The HMAC-SHA-256 of text or bytes."),
            Self::Address => ("address(participant) -> url", "The URL at which a participant is reached in this run."),
            Self::List => ("list(item, …) -> list", "A list of its arguments."),
        }
    }

    /// The least and the most arguments that it takes.
    pub(super) fn arity(self) -> (usize, usize) {
        match self {
            Self::List => (0, usize::MAX),
            Self::Min | Self::Max => (1, usize::MAX),
            Self::Matches | Self::Query | Self::HmacSha256 => (2, 2),
            Self::Len | Self::Abs | Self::Lower | Self::Upper | Self::Address => (1, 1),
            Self::Hex | Self::Base64 | Self::Base64Url | Self::Sha256 => (1, 1),
        }
    }
}

impl From<ExprKind> for Expr {
    fn from(kind: ExprKind) -> Self {
        Expr { id: PartId::default(), kind }
    }
}

impl Expr {
    /// The expressions directly in this one.
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Constant(_) | ExprKind::Name(_) => Vec::new(),
            ExprKind::Member(inner, _) | ExprKind::Negative(inner) | ExprKind::Not(inner) => vec![inner],
            ExprKind::Operation(all, _) | ExprKind::Call(_, all) | ExprKind::Object(_, all) => all.iter().collect(),
            ExprKind::Template(pieces) => {
                pieces.iter().filter_map(|piece| if let Piece::Value(it) = piece { Some(it) } else { None }).collect()
            }
        }
    }

    /// This expression and all within it, each before its operands.
    pub fn parts(&self) -> Vec<&Expr> {
        let (mut parts, mut pending) = (Vec::new(), vec![self]);
        while let Some(part) = pending.pop() {
            pending.extend(part.operands().into_iter().rev());
            parts.push(part);
        }
        parts
    }

    /// Each place where it names a value.
    pub fn names(&self) -> impl Iterator<Item = (PartId, &str)> {
        self.parts().into_iter().filter_map(|part| match &part.kind {
            ExprKind::Name(name) => Some((part.id, name.as_str())),
            _ => None,
        })
    }

    /// The values that it declares, if it is a template.
    pub fn holes(&self) -> impl Iterator<Item = (&Declared, &Type)> {
        let pieces = if let ExprKind::Template(pieces) = &self.kind { pieces.as_slice() } else { &[] };
        pieces.iter().filter_map(|piece| if let Piece::Hole(name, of) = piece { Some((name, of)) } else { None })
    }

    /// How many levels it has, the types of its holes included.
    pub fn depth(&self) -> usize {
        let holes = self.holes().map(|(_, of)| of.depth());
        1 + self.operands().into_iter().map(Expr::depth).chain(holes).max().unwrap_or(0)
    }

    /// Checks what the parser ensures, for an expression that was read from elsewhere.
    pub(super) fn validate(&self) -> Result<(), String> {
        let is_whole = |part: &Expr| match &part.kind {
            ExprKind::Operation(operands, operators) => {
                operands.len() == operators.len() + 1
                    && operators
                        .first()
                        .is_some_and(|first| operators.iter().all(|it| it.precedence() == first.precedence()))
            }
            ExprKind::Object(names, values) => names.len() == values.len(),
            _ => true,
        };
        if self.parts().into_iter().all(is_whole) { Ok(()) } else { Err("an expression is malformed".into()) }
    }

    pub(super) fn precedence(&self) -> Precedence {
        match &self.kind {
            ExprKind::Operation(_, operators) => operators.first().map_or(Precedence::Operand, |it| it.precedence()),
            ExprKind::Not(_) => Precedence::Not,
            ExprKind::Negative(_) => Precedence::Negative,
            _ => Precedence::Operand,
        }
    }

    /// Its text as the operand of an operator with this precedence.
    pub(super) fn within(&self, outer: Precedence) -> String {
        if self.precedence() <= outer { format!("({self})") } else { self.to_string() }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            ExprKind::Constant(constant) => f.write_str(&spell_constant(constant)),
            ExprKind::Name(name) => f.write_str(&Field::spell(name)),
            ExprKind::Member(inner, name) => write!(f, "{}.{}", inner.within(Precedence::Negative), Field::spell(name)),
            ExprKind::Negative(inner) => write!(f, "-{}", inner.within(Precedence::Negative)),
            ExprKind::Not(inner) => write!(f, "not {}", inner.within(Precedence::And)),
            ExprKind::Operation(operands, operators) => operands.iter().enumerate().try_for_each(|(at, operand)| {
                f.write_str(&operand.within(self.precedence()))?;
                operators.get(at).map_or(Ok(()), |operator| write!(f, " {} ", operator.as_str()))
            }),
            ExprKind::Call(function, arguments) => {
                write!(f, "{}({})", function.as_str(), Vec::from_iter(arguments.iter().map(Expr::to_string)).join(", "))
            }
            ExprKind::Object(names, values) => {
                let field = |(name, value): (&String, &Expr)| match &value.kind {
                    ExprKind::Name(same) if same == name => Field::spell(name),
                    _ => format!("{} = {value}", Field::spell(name)),
                };
                write!(f, "object({})", Vec::from_iter(names.iter().zip(values).map(field)).join(", "))
            }
            ExprKind::Template(pieces) => write!(f, "f\"{}\"", String::from_iter(pieces.iter().map(Piece::to_string))),
        }
    }
}

impl fmt::Display for Piece {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Piece::Text(text) => {
                let quoted = quoted(text);
                f.write_str(&quoted[1..quoted.len() - 1].replace('{', "{{").replace('}', "}}"))
            }
            Piece::Value(value) => write!(f, "{{{value}}}"),
            Piece::Hole(declared, of) => write!(f, "{{{}: {of}}}", Field::spell(&declared.name)),
        }
    }
}
