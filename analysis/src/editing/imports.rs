//! The imports of a file, as an editor changes them.

use gchor_syntax::ast::{Call, Definition, Import, Let};
use gchor_syntax::notations::markdown::{self, Language};
use gchor_syntax::{Code, Node, Parse, SyntaxKind as K, TextRange, TextSize, Token};

use crate::db::{self, Db, File, Notation};
use crate::diagnostic::Edit;

/// The path of an import.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ImportPath {
    /// Without its quotes.
    pub path: String,
    /// With them.
    pub range: TextRange,
}

impl ImportPath {
    /// Makes the import name `path`.
    pub fn changed_to(&self, path: &str) -> Edit {
        Edit { range: self.range, text: quoted(path) }
    }
}

fn quoted(path: &str) -> String {
    format!("\"{}\"", path.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Those of a `.gc` file, or of the `gc` blocks of a Markdown file.
pub(crate) fn paths(db: &dyn Db, file: File) -> Vec<ImportPath> {
    let paths_in = |root: Node<'_>| -> Vec<ImportPath> {
        Import::all(root)
            .filter_map(|it| Some(ImportPath { path: it.path()?.into(), range: it.path_range() }))
            .collect()
    };
    match file.notation(db) {
        Notation::Gc => paths_in(db::parse(db, file).root()),
        Notation::Markdown => {
            let blocks = markdown::fences(file.text(db)).into_iter().filter(|it| it.language == Language::Gc);
            blocks.flat_map(|it| paths_in(gchor_syntax::parse(&it.text).root_at(it.content.start()))).collect()
        }
        _ => Vec::new(),
    }
}

/// If the cursor is inside the quotes of an import: the folder that is typed before it, such as `../lib/`, and the range
/// of the name that follows that folder.
pub(crate) fn typed_folder(parse: &Parse, offset: TextSize) -> Option<(&str, TextRange)> {
    let mut paths = Import::all(parse.root()).filter_map(|import| import.node().token(K::ImportPath));
    let path = paths.find(|path| path.range().start() < offset && offset <= path.range().end())?;
    let (start, inside) = (path.range().start() + TextSize::of('"'), &path.source()[1..]);
    let (typed, rest) = inside.strip_suffix('"').unwrap_or(inside).split_at_checked((offset - start).into())?;
    let folder = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
    let end = offset + TextSize::of(rest.split('/').next().unwrap_or_default());
    Some((folder, TextRange::new(start + TextSize::of(folder), end)))
}

/// The definitions that an importer of the file can call.
pub(crate) fn exported(root: Node<'_>) -> impl Iterator<Item = Definition<'_>> {
    root.child_nodes().find_map(Let::cast).into_iter().flat_map(Let::definitions)
}

/// The name of a call that touches `range` and has no definition.
pub(crate) fn undefined_call(db: &dyn Db, file: File, range: TextRange) -> Option<String> {
    let resolved = db::resolved(db, file);
    let mut undefined = resolved.resolution().diagnostics().iter().filter(|it| it.code == Code::UndefinedDefinition);
    let name = undefined.find(|it| it.range.intersect(range).is_some())?.range;
    let call = Call::cast(resolved.parse().root().path_to(name).last()?)?;
    call.name().map(|name| Token::text(name).into_owned())
}

/// Adds an import of `path` after the others. The first one goes above the comments that belong to what follows it.
pub(crate) fn add(text: &str, parse: &Parse, path: &str) -> Edit {
    let line_end = gchor_syntax::line_end(text);
    let statement = format!("import {};", quoted(path));
    if let Some(last) = Import::all(parse.root()).last() {
        let rest = &text[last.range().end().into()..];
        let remark = rest.split(['\r', '\n']).next().filter(|line| line.trim_start().starts_with(['.', '/']));
        let end = last.range().end() + TextSize::of(remark.unwrap_or_default());
        return Edit::insert(end, format!("{line_end}{statement}"));
    }
    let head: Vec<_> = parse.root().tokens().take_while(|token| token.kind().is_trivia()).collect();
    let is_blank_line = |token: &&Token| token.kind() == K::Whitespace && token.source().matches('\n').count() > 1;
    let start = head.iter().rfind(is_blank_line).or(head.last()).map(|token| token.range().end());
    Edit::insert(start.unwrap_or_default(), format!("{statement}{line_end}{line_end}"))
}
